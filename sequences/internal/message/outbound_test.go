package message

import (
	"errors"
	"net/http"
	"testing"

	"sluice/internal/clock"
	"sluice/internal/httpwire"
)

func TestDetachIsBounded(t *testing.T) {
	runtime := &Runtime{Clock: clock.System{}}
	m := runtime.Begin(&httpwire.Request{Method: http.MethodPost}).Message()
	runtime.addBackground(MaxBackground - 1)
	if _, err := m.Detach(); err != nil {
		t.Fatalf("below the limit: %v", err)
	}
	runtime.addBackground(1)
	_, err := m.Detach()
	if fault, ok := errors.AsType[*Fault](err); !ok || fault.Status != http.StatusServiceUnavailable {
		t.Errorf("at the limit: %v, want a 503", err)
	}
}
