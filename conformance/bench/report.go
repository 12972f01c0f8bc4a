package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
)

// A sample is what one run of a trial measured.
type sample struct {
	cpuMicros   float64 // of the proxy, user and system, for each request
	perSecond   float64
	p99Millis   float64
	residentMB  float64
	startMillis float64
	requestKB   float64
}

// results has one sample for each round, for every trial that did not fail.
type results struct {
	samples  map[trial][]sample
	failures map[trial]error
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func (r results) values(t trial, of func(sample) float64) []float64 {
	var values []float64
	for _, s := range r.samples[t] {
		values = append(values, of(s))
	}
	return values
}

// ratios pairs the samples of two trials by round.
func (r results) ratios(subject, baseline trial, of func(sample) float64) []float64 {
	ratios := r.values(subject, of)
	for round, base := range r.values(baseline, of) {
		ratios[round] /= base
	}
	return ratios
}

func perSecond(s sample) float64 { return s.perSecond }
func p99(s sample) float64       { return s.p99Millis }
func resident(s sample) float64  { return s.residentMB }

func (r results) report(out io.Writer, rows []row) {
	fmt.Fprintln(out, "| Work | Sluice | Against | Cost ratio (range) | Target | Result | Requests/s ratio | p99 ratio | Memory ratio |")
	fmt.Fprintln(out, "|---|--:|---|--:|--:|---|--:|--:|--:|")
	for _, row := range rows {
		fmt.Fprintln(out, r.line(row))
	}
	fmt.Fprintln(out, "\n| Trial | CPU per request | Requests/s | p99 | Resident after load |\n|---|--:|--:|--:|--:|")
	for _, t := range trialsOf(rows) {
		if r.failures[t] != nil || t.coldRun || t.program == xsltproc {
			continue
		}
		cpu := r.values(t, func(s sample) float64 { return s.cpuMicros })
		fmt.Fprintf(out, "| %v | %.1f µs | %.0f | %.1f ms | %.1f MB |\n",
			t, median(cpu), median(r.values(t, perSecond)), median(r.values(t, p99)), median(r.values(t, resident)))
	}
}

func (r results) line(row row) string {
	for _, t := range row.trials() {
		if r.failures[t] != nil {
			return fmt.Sprintf("| %s | | | | | **failed**: %v | | | |", row.title, t)
		}
	}
	cost := func(t trial) float64 { return median(r.values(t, row.metric.of)) }
	show := func(value float64) string { return fmt.Sprintf(row.metric.format, value) }
	if len(row.baselines) == 0 {
		return fmt.Sprintf("| %s | %s | | | under %s | %s | | | |",
			row.title, show(cost(row.subject)), show(row.target), verdict(cost(row.subject) < row.target))
	}

	best := slices.MinFunc(row.baselines, func(a, b trial) int { return cmp.Compare(cost(a), cost(b)) })
	against := string(best.program)
	if best.program == sluice {
		against = "own " + string(best.work)
	}
	ratios := r.ratios(row.subject, best, row.metric.of)
	line := fmt.Sprintf("| %s | %s | %s, %s | %.2f (%.2f to %.2f) | at most %.2f | %s |", row.title, show(cost(row.subject)),
		against, show(cost(best)), median(ratios), slices.Min(ratios), slices.Max(ratios), row.target, verdict(median(ratios) <= row.target))
	if best.program == xsltproc {
		return line + " | | |"
	}
	paired := func(of func(sample) float64) float64 { return median(r.ratios(row.subject, best, of)) }
	return line + fmt.Sprintf(" %.2f | %.2f | %.2f |", paired(perSecond), paired(p99), paired(resident))
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "**missed**"
}
