package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A program is a proxy under test, by the name of its executable.
type program string

const (
	sluice  program = "sluice"
	nginx   program = "nginx"
	haproxy program = "haproxy"
	// xsltproc is no proxy: it stands for libxslt.
	xsltproc program = "xsltproc"
)

// work is what a proxy does with each request, after asking its throttle.
type work string

const (
	passing      work = "pass-through"
	refusing     work = "refusal"
	routing      work = "routing"
	transforming work = "XSLT"
)

const (
	kb = 1 << 10
	mb = 1 << 20
)

// A trial is one proxy doing one kind of work. Rows that name equal trials share their samples.
type trial struct {
	program  program
	work     work
	size     int // of the request body
	services int // in the configuration, if more than one
	redis    bool
	coldRun  bool // time a start and let the process rest, instead of putting it under load
}

func (t trial) String() string {
	name := fmt.Sprintf("%s, %s, %d KB", t.program, t.work, t.size/kb)
	if t.size >= mb {
		name = fmt.Sprintf("%s, %s, %d MB, %d connections", t.program, t.work, t.size/mb, t.connections())
	}
	if t.services > 0 {
		name += fmt.Sprintf(", %d services", t.services)
	}
	if t.redis {
		name += ", Redis"
	}
	if t.coldRun {
		name += ", start"
	}
	return name
}

func (t trial) connections() int {
	if t.size >= mb {
		return 2 // with more, most of the work of a short run would be for requests that it cuts off
	}
	return 64
}

// A metric is a cost: lower is better.
type metric struct {
	of     func(sample) float64
	format string
}

// A row holds one trial to a target: a ratio to the best of its baselines or, with none, a plain figure.
type row struct {
	name, title string
	subject     trial
	baselines   []trial
	metric      metric
	target      float64
}

func allRows() []row {
	var (
		cpu      = metric{func(s sample) float64 { return s.cpuMicros }, "%.1f µs"}
		cpuPerKB = metric{func(s sample) float64 { return s.cpuMicros / s.requestKB }, "%.2f µs/KB"}
		memory   = metric{func(s sample) float64 { return s.residentMB }, "%.1f MB"}
		start    = metric{func(s sample) float64 { return s.startMillis }, "%.0f ms"}
	)
	own := func(w work, size int) trial { return trial{program: sluice, work: w, size: size} }
	peers := func(w work, size int) []trial {
		return []trial{{program: nginx, work: w, size: size}, {program: haproxy, work: w, size: size}}
	}
	libxslt := func(size int) []trial { return []trial{{program: xsltproc, work: transforming, size: size}} }
	small, large := own(passing, kb), own(passing, 10*kb)
	shared, many, cold := small, small, small
	shared.redis, many.services, cold.coldRun = true, 1000, true
	manyCold := many
	manyCold.coldRun = true
	return []row{
		{"pass-1k", "Throttled pass-through, 1 KB", small, peers(passing, kb), cpu, 1.10},
		{"pass-10k", "Throttled pass-through, 10 KB", large, peers(passing, 10*kb), cpu, 1.20},
		{"refusal", "Refusal", own(refusing, kb), peers(refusing, kb), cpu, 1.10},
		{"route-1k", "Routing on `//order[last()]/symbol`, 1 KB", own(routing, kb), []trial{small}, cpu, 1.4},
		{"route-10k", "Routing, 10 KB", own(routing, 10*kb), []trial{large}, cpu, 2.5},
		{"route-10m", "Routing, 10 MB against 1 MB (linear)", own(routing, 10*mb), []trial{own(routing, mb)}, cpuPerKB, 1.25},
		{"xslt-1k", "A whole request with XSLT, 1 KB", own(transforming, kb), libxslt(kb), cpu, 1.5},
		{"xslt-10k", "The same, 10 KB", own(transforming, 10*kb), libxslt(10 * kb), cpu, 1.5},
		{"xslt-10m", "XSLT, 10 MB against 1 MB (linear)", own(transforming, 10*mb), []trial{own(transforming, mb)}, cpuPerKB, 1.25},
		{"redis", "Pass-through with Redis", shared, []trial{small}, cpu, 2},
		{"services", "Pass-through among 1,000 services", many, []trial{small}, cpu, 1.10},
		{"idle", "Resident memory when idle", cold, nil, memory, 40},
		{"start", "Start to first answer, one service", cold, nil, start, 50},
		{"start-1000", "Start to first answer, 1,000 services", manyCold, nil, start, 1000},
	}
}

func rowNames() string {
	var names []string
	for _, r := range allRows() {
		names = append(names, r.name)
	}
	return strings.Join(names, ", ")
}

func pickRows(names []string) ([]row, error) {
	all := allRows()
	var picked []row
	for _, name := range names {
		i := slices.IndexFunc(all, func(r row) bool { return r.name == strings.TrimSpace(name) })
		if i < 0 {
			return nil, fmt.Errorf("there is no row %q", name)
		}
		picked = append(picked, all[i])
	}
	return picked, nil
}

func (r row) trials() []trial { return append([]trial{r.subject}, r.baselines...) }

// trialsOf lists each trial once. They are ordered by size, which brings most of those that are compared together.
func trialsOf(rows []row) []trial {
	var trials []trial
	for _, r := range rows {
		for _, t := range r.trials() {
			if !slices.Contains(trials, t) {
				trials = append(trials, t)
			}
		}
	}
	slices.SortStableFunc(trials, func(a, b trial) int { return cmp.Compare(a.size, b.size) })
	return trials
}

// inTurn reverses the order in every other round, so that no trial always runs before another.
func inTurn(trials []trial, round int) []trial {
	trials = slices.Clone(trials)
	if round%2 == 1 {
		slices.Reverse(trials)
	}
	return trials
}
