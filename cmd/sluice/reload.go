package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// reloadable is made from files, and logs the outcome of reading them again.
type reloadable interface {
	Reload() error
	Watch(ctx context.Context)
}

// catchHangups keeps SIGHUP from ending the process. One that comes early waits in the channel.
func catchHangups() <-chan os.Signal {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	return hangups
}

// keepCurrent reloads the sources at each SIGHUP and, if watch is set, when their files change, until ctx ends.
func keepCurrent(ctx context.Context, sources []reloadable, hangups <-chan os.Signal, watch bool) {
	if watch {
		for _, source := range sources {
			go source.Watch(ctx)
		}
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-hangups:
			for _, source := range sources {
				_ = source.Reload() // it has been logged, and the old state stays
			}
		}
	}
}
