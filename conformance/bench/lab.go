package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
)

// A lab is the machine, prepared: a binary, a folder, two cores, and the rigs that run on them.
type lab struct {
	dir               string
	paths             map[program]string
	proxyCPU, loadCPU int
	rigs              map[trial]*rig
}

const (
	wrk     program = "wrk"
	redis   program = "redis-server"
	taskset program = "taskset"
)

func newLab(ctx context.Context, binary string, trials []trial) (*lab, error) {
	if runtime.GOOS != "linux" {
		return nil, errors.New("the benchmark needs Linux, to pin processes and to read their CPU time")
	}
	l := &lab{paths: map[program]string{}, rigs: map[trial]*rig{}}
	if err := l.findPrograms(trials); err != nil {
		return nil, err
	}
	allowed, err := procField("/proc/self/status", "Cpus_allowed_list")
	if err != nil {
		return nil, err
	}
	if l.loadCPU, l.proxyCPU, err = twoCores(allowed); err != nil {
		return nil, err
	}
	if l.dir, err = os.MkdirTemp("", "sluice-bench-"); err != nil {
		return nil, err
	}
	if binary == "" {
		binary = filepath.Join(l.dir, "sluice")
		build := exec.CommandContext(ctx, "go", "build", "-o", binary, "sluice/cmd/sluice")
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
		_, err = output(build)
	}
	if err == nil {
		l.paths[sluice], err = filepath.Abs(binary)
	}
	if err == nil { // this process is the backend
		runtime.GOMAXPROCS(1)
		_, err = output(exec.CommandContext(ctx, l.paths[taskset], "-a", "-p", "-c", strconv.Itoa(l.loadCPU), strconv.Itoa(os.Getpid())))
	}
	if err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (l *lab) findPrograms(trials []trial) error {
	needed := map[program]bool{taskset: true}
	for _, t := range trials {
		needed[t.program] = t.program != sluice
		needed[wrk] = needed[wrk] || !t.coldRun
		needed[redis] = needed[redis] || t.redis
	}
	var missing []error
	for name, isNeeded := range needed {
		if !isNeeded {
			continue
		}
		path, err := exec.LookPath(string(name))
		if err != nil { // Debian keeps servers off an ordinary user's path
			path, err = exec.LookPath("/usr/sbin/" + string(name))
		}
		if l.paths[name] = path; err != nil {
			missing = append(missing, fmt.Errorf("%s is not installed", name))
		}
	}
	return errors.Join(missing...)
}

// twoCores returns the first and last of a list such as "0-3,8". They are seldom two threads of one core.
func twoCores(list string) (first, last int, err error) {
	numbers := strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == '-' })
	if len(numbers) < 2 {
		return 0, 0, fmt.Errorf("the benchmark needs two cores, and may use only core %s", list)
	}
	if first, err = strconv.Atoi(numbers[0]); err != nil {
		return 0, 0, err
	}
	last, err = strconv.Atoi(numbers[len(numbers)-1])
	return first, last, err
}

func (l *lab) command(ctx context.Context, cpu int, dir string, name program, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, l.paths[taskset], append([]string{"-c", strconv.Itoa(cpu), l.paths[name]}, args...)...)
	cmd.Dir = dir
	return cmd
}

// measure runs a trial once. A proxy that takes load is warmed up first, and kept for the later rounds.
func (l *lab) measure(ctx context.Context, t trial, seconds int) (sample, error) {
	if t.program == xsltproc {
		return l.timeLibxslt(ctx, t)
	}
	r := l.rigs[t]
	if r == nil {
		r = &rig{lab: l, trial: t}
		if t.coldRun {
			defer r.close()
			return r.coldRun(ctx)
		}
		l.rigs[t] = r
		if _, err := r.start(ctx); err != nil {
			return sample{}, err
		}
		if _, err := r.wrk(ctx, 1); err != nil {
			return sample{}, err
		}
	}
	return r.load(ctx, seconds)
}

// describe names the hardware and the versions of the programs.
func (l *lab) describe(ctx context.Context) string {
	model, err := procField("/proc/cpuinfo", "model name")
	if err != nil {
		model = runtime.GOARCH
	}
	kernel, _ := os.ReadFile("/proc/sys/kernel/osrelease")
	parts := []string{fmt.Sprintf("%s, %d cores, Linux %s, %s", model, runtime.NumCPU(), strings.TrimSpace(string(kernel)), runtime.Version())}
	for _, name := range []program{nginx, haproxy, redis, wrk} {
		if l.paths[name] != "" {
			banner, _ := exec.CommandContext(ctx, l.paths[name], "-v").CombinedOutput() // wrk prints it and fails
			parts = append(parts, fmt.Sprintf("%s %s", name, regexp.MustCompile(`\d+\.\d+\.\d+`).Find(banner)))
		}
	}
	return strings.Join(parts, ", ") + "."
}

func (l *lab) close() {
	for _, r := range l.rigs {
		r.close()
	}
	_ = os.RemoveAll(l.dir)
}
