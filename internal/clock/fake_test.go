package clock

import (
	"slices"
	"testing"
	"time"
)

func TestFakeRunsDueTimersInOrderAtTheirOwnTime(t *testing.T) {
	start := time.Unix(1000, 0)
	c := NewFake(start)
	var fired []time.Duration
	record := func() { fired = append(fired, c.Now().Sub(start)) }
	c.AfterFunc(3*time.Second, record)
	c.AfterFunc(time.Second, func() { record(); c.AfterFunc(time.Second, record) })
	c.AfterFunc(time.Minute, record)
	if stop := c.AfterFunc(time.Second, record); !stop() || stop() {
		t.Error("stop must succeed exactly once")
	}

	c.Advance(5 * time.Second)

	if want := []time.Duration{time.Second, 2 * time.Second, 3 * time.Second}; !slices.Equal(fired, want) {
		t.Errorf("timers ran at %v, want %v", fired, want)
	}
	if got := c.Now().Sub(start); got != 5*time.Second {
		t.Errorf("clock moved by %v", got)
	}
}

func TestSleepStopsWhenCancelled(t *testing.T) {
	cancel := make(chan struct{})
	close(cancel)
	if Sleep(NewFake(time.Unix(0, 0)), time.Hour, cancel) {
		t.Error("Sleep reported that an hour passed on a standing clock")
	}
}
