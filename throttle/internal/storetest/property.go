package storetest

import (
	"flag"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"sluice/throttle"
)

// Check is rapid.Check with a fixed seed, unless -rapid.seed or RAPID_SEED chooses another.
func Check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		if err := flag.Set("rapid.seed", "20240229"); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, property)
}

// trial runs random operations on a store and on the model, and compares every answer.
type trial struct {
	Subject
	model    model
	limits   []*throttle.Limit
	requests []*request
}

type request struct {
	claims  []throttle.Claim
	charges []*charge
}

func drawLimit(t *rapid.T, id string, algorithm throttle.Algorithm) *throttle.Limit {
	return &throttle.Limit{
		ID: id, Algorithm: algorithm,
		Count:          rapid.SampledFrom([]int64{2, 3, 1, 7, 0, 999_983}).Draw(t, "count"),
		Period:         rapid.SampledFrom([]time.Duration{time.Second, 10 * time.Millisecond, 7 * time.Second, 365 * 24 * time.Hour}).Draw(t, "period"),
		Prohibit:       rapid.SampledFrom([]time.Duration{0, 500 * time.Millisecond, 9 * time.Second}).Draw(t, "prohibit"),
		RefillOnChange: rapid.Bool().Draw(t, "refill"),
	}
}

func (r *trial) drawClaim(t *rapid.T) throttle.Claim {
	return throttle.Claim{
		Limit: r.limits[rapid.IntRange(0, len(r.limits)-1).Draw(t, "limit")],
		Key:   throttle.StringKey(rapid.SampledFrom([]string{"a", "", "a", "::1"}).Draw(t, "key")),
	}
}

// take makes a request, or adds a second throttle to the last one.
func (r *trial) take(t *rapid.T) {
	var claims []throttle.Claim
	for range rapid.SampledFrom([]int{1, 1, 2, 3}).Draw(t, "claims") {
		claims = append(claims, r.drawClaim(t))
	}
	for range rapid.IntRange(1, 3).Draw(t, "times") {
		claims := slices.Clone(claims)
		want, charges := r.model.take(claims)
		if got := r.Store.Take(claims); got != want {
			t.Fatalf("at %v: got %+v, want %+v", r.model.now, got, want)
		}
		if len(r.requests) == 0 || rapid.IntRange(0, 3).Draw(t, "same request") < 3 {
			r.requests = append(r.requests, &request{})
		}
		last := r.requests[len(r.requests)-1]
		last.claims, last.charges = append(last.claims, claims...), append(last.charges, charges...)
	}
}

// settle may pick a request that was refused, or settled before.
func (r *trial) settle(t *rapid.T) {
	if len(r.requests) == 0 {
		t.Skip()
	}
	req := r.requests[len(r.requests)-1-rapid.IntRange(0, len(r.requests)-1).Draw(t, "request")]
	refund := rapid.Bool().Draw(t, "refund")
	if refund {
		r.Store.Refund(req.claims)
	} else {
		r.Store.Release(req.claims)
	}
	r.model.settle(req.charges, refund)
	req.charges = nil
}

func (r *trial) advance(t *rapid.T) {
	d := time.Duration(rapid.SampledFrom([]int{1, 3, 10, 333, 334, 500, 999, 1000, 3500, 9000}).Draw(t, "ms")) * time.Millisecond
	r.model.now += d
	r.Advance(d)
}

func (r *trial) reload(t *rapid.T) {
	i := rapid.IntRange(0, len(r.limits)-1).Draw(t, "limit")
	r.limits[i] = drawLimit(t, r.limits[i].ID, r.limits[i].Algorithm)
}

func (r *trial) peekOrReset(t *rapid.T) {
	claim := r.drawClaim(t)
	if rapid.IntRange(0, 3).Draw(t, "reset") == 3 {
		if err := r.Store.Reset(t.Context(), claim.Limit, claim.Key); err != nil {
			t.Fatal(err)
		}
		delete(r.model.states, stateKey{claim.Limit.ID, claim.Key})
	}
	want, _ := r.model.read(claim.Limit, claim.Key, true)
	if got, err := r.Store.Peek(t.Context(), claim.Limit, claim.Key); err != nil || got != want {
		t.Fatalf("at %v: got %+v, %v, want %+v", r.model.now, got, err, want)
	}
}

func testModel(t *testing.T, fresh Factory) {
	run := func(name string, algorithms *rapid.Generator[[]throttle.Algorithm]) {
		t.Run(name, func(t *testing.T) {
			Check(t, func(t *rapid.T) {
				r := &trial{Subject: fresh()}
				defer r.Store.Close()
				r.model = model{now: r.Age, tick: r.Tick, states: map[stateKey]*state{}}
				for i, algorithm := range algorithms.Draw(t, "algorithms") {
					r.limits = append(r.limits, drawLimit(t, string(rune('A'+i)), algorithm))
				}
				t.Repeat(map[string]func(*rapid.T){
					"take": r.take, "take again": r.take, "settle": r.settle, "advance": r.advance, "reload": r.reload, "peek": r.peekOrReset,
				})
			})
		})
	}
	for _, algorithm := range Algorithms() {
		run(algorithm.String(), rapid.Just([]throttle.Algorithm{algorithm}))
	}
	run("mixed", rapid.SliceOfN(rapid.SampledFrom(Algorithms()), 2, 4))
}
