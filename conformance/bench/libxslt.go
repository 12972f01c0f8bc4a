package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const stylesheet = "trades.xsl"

// timeLibxslt measures what libxslt spends to parse, transform and write one request. One xsltproc compiles the
// stylesheet once for many documents, and a run with a single document gives the start-up cost to subtract.
func (l *lab) timeLibxslt(ctx context.Context, t trial) (sample, error) {
	err := errors.Join(
		settings{}.write(l.dir, stylesheet),
		os.WriteFile(filepath.Join(l.dir, "in.xml"), soapOrders("placeOrders", t.size), 0o600),
	)
	if err != nil {
		return sample{}, err
	}
	documents := 10 * mb / t.size
	startUp, err := l.runXsltproc(ctx, 1)
	if err != nil {
		return sample{}, err
	}
	total, err := l.runXsltproc(ctx, 1+documents)
	return sample{cpuMicros: float64((total - startUp).Microseconds()) / float64(documents)}, err
}

func (l *lab) runXsltproc(ctx context.Context, documents int) (time.Duration, error) {
	// To a file: waking the reader of a pipe for each document would be charged to libxslt.
	results, err := os.Create(filepath.Join(l.dir, "out.xml"))
	if err != nil {
		return 0, err
	}
	defer results.Close()
	cmd := l.command(ctx, l.proxyCPU, l.dir, xsltproc, append([]string{stylesheet}, slices.Repeat([]string{"in.xml"}, documents)...)...)
	cmd.Stdout = results
	if err := cmd.Run(); err != nil {
		return 0, err
	}
	written, err := os.ReadFile(results.Name())
	if got := strings.Count(string(written), transformedLast); err == nil && got != documents {
		err = fmt.Errorf("%d of %d documents were transformed", got, documents)
	}
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), err
}
