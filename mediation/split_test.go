package mediation_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"sluice/mediation"
)

func TestSplittingTakesMemoryInProportionToTheMessage(t *testing.T) {
	for _, test := range []struct{ name, contentType, split, head, item, tail string }{
		{"XML", "application/xml", `expression="//i" preservePayload="true" attachPath="//r"`, "<r>", "\n <i>1</i>", "</r>"},
		{"JSON", "application/json", `expression="json-eval($.l)" preservePayload="true" attachPath="json-eval($.l)"`, `{"l":[0`, ",1", "]}"},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := serveText(t, `<sequence name="main">
				<property name="saved" type="OM" expression="$body/*"/>
				<iterate `+test.split+`><target><sequence>
					<aggregate><onComplete><respond/></onComplete></aggregate>
				</sequence></target></iterate>
			</sequence>`, mediation.Options{})
			allocated := func(parts int) uint64 {
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				answer, _ := r.send(http.MethodPost, "/", test.head+strings.Repeat(test.item, parts)+test.tail, "Content-Type", test.contentType)
				check(t, r.Settle(t.Context()))
				runtime.ReadMemStats(&after)
				if !strings.HasPrefix(answer, "200 ") {
					t.Fatal(answer)
				}
				return after.TotalAlloc - before.TotalAlloc
			}
			if small, large := allocated(250), allocated(2000); large > 16*small {
				t.Errorf("8 times the parts took %d bytes in place of %d", large, small)
			}
		})
	}
}

func TestShutdownEndsSplitsAndAggregates(t *testing.T) {
	var arrived atomic.Int32
	backend := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		_, _ = io.Copy(io.Discard, request.Body)
		if arrived.Add(1) > 1 {
			<-request.Context().Done()
		}
	}))
	defer backend.Close()
	r := serveText(t, `<definitions>
		<proxy name="Split"><target>
			<inSequence><clone iterations="500"><target><endpoint><address uri="`+backend.URL+`"/></endpoint></target></clone></inSequence>
			<outSequence><aggregate><onComplete><send/></onComplete></aggregate></outSequence>
			<faultSequence><drop/></faultSequence>
		</target></proxy>
		<sequence name="main"><aggregate>
			<correlateOn expression="'all'"/>
			<completeCondition timeout="3600"/>
			<onComplete><respond/></onComplete>
		</aggregate></sequence>
	</definitions>`, mediation.Options{})
	if answer, _ := r.send(http.MethodPost, "/", "<a/>", "Content-Type", "application/xml"); answer != "202 " {
		t.Fatal(answer)
	}
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		r.send(http.MethodGet, "/services/Split", "")
	}()
	const firstAndAllWorkers = 1 + 64
	eventually(t, "the branches have stalled", func() bool { return arrived.Load() == firstAndAllWorkers })

	over, cancel := context.WithCancel(t.Context())
	cancel()
	if err := r.Shutdown(over); !errors.Is(err, context.Canceled) {
		t.Errorf("Shutdown returned %v", err)
	}
	patience, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	check(t, r.Settle(patience))
	<-ended
	if count := arrived.Load(); count != firstAndAllWorkers {
		t.Errorf("%d requests reached the backend", count)
	}
	if log := r.log.take(); !strings.Contains(log, "shutdown discarded") {
		t.Errorf("the log does not tell of the lost batch:\n%s", log)
	}
}
