package bearer

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"sluice/internal/httpwire"
	"sluice/sequences/host"
)

const (
	// refreshAfter is how long a key that was withdrawn may go on being trusted, while its issuer can be reached.
	refreshAfter = 5 * time.Minute
	// fetchPause is the least time between two fetches, since anybody can send a token with a new kid.
	fetchPause    = 10 * time.Second
	fetchTimeout  = 5 * time.Second
	maxKeySetSize = 1 << 20
)

// Remote is a key set at a URL. It is fetched when a token first needs it, and kept for as long as no newer one can be had.
type Remote struct {
	runtime *host.Runtime
	address *url.URL
	*fetched
}

// fetched outlives reloads, so that one during an outage loses no keys.
type fetched struct {
	fetching sync.Mutex
	state    atomic.Pointer[remoteState]
}

type remoteState struct {
	set *KeySet
	// stale is when the set is due to be fetched again, and paused is the earliest that it may be.
	stale, paused time.Time
}

// NewRemote returns the key set at an http or https URL. It opens no connection.
func NewRemote(runtime *host.Runtime, address *url.URL) *Remote {
	r := &Remote{runtime: runtime, address: address, fetched: host.Carried[fetched](runtime, "jwks/"+address.String())}
	r.state.CompareAndSwap(nil, &remoteState{})
	return r
}

// Keys implements KeySource. While one request refreshes the set, those that can use the old one do not wait.
func (r *Remote) Keys(missed bool) *KeySet {
	state := r.state.Load()
	if missed || state.set == nil {
		r.fetching.Lock()
	} else if r.runtime.Clock.Now().Before(state.stale) || !r.fetching.TryLock() {
		return state.set
	}
	defer r.fetching.Unlock()
	next := *r.state.Load()
	if r.runtime.Clock.Now().Before(next.paused) {
		return next.set
	}
	set, err := r.fetch()
	now := r.runtime.Clock.Now()
	if next.paused = now.Add(fetchPause); err != nil {
		r.runtime.Logger.Warn("the key set of an issuer cannot be fetched", "host", r.address.Host, "path", r.address.Path, "error", err.Error())
		if next.stale.Before(next.paused) {
			next.stale = next.paused
		}
	} else {
		if next.set == nil || next.set.digest != set.digest { // an equal set keeps its verified tokens
			next.set = set
		}
		next.stale = now.Add(refreshAfter)
	}
	r.state.Store(&next)
	return next.set
}

func (r *Remote) fetch() (*KeySet, error) {
	if r.runtime.Client == nil {
		return nil, errors.New("this command opens no connections")
	}
	reply, err := r.runtime.Client.Do(httpwire.OriginOf(r.address), &httpwire.Request{
		Method: http.MethodGet, Target: r.address.RequestURI(),
		Header: httpwire.Header{{Name: "Host", Value: r.address.Host}, {Name: "Accept", Value: "application/jwk-set+json, application/json"}},
	}, fetchTimeout)
	if err != nil {
		return nil, err
	}
	defer reply.Release()
	if reply.Status != http.StatusOK {
		return nil, fmt.Errorf("the answer has status %d", reply.Status)
	}
	data := reply.Body.Bytes
	if stream := reply.Body.Stream; stream != nil {
		if data, err = r.readAll(stream); err != nil {
			return nil, err
		}
	}
	return ParseKeySet(data, true)
}

// readAll has a deadline of its own, because the client's bounds only each wait.
func (r *Remote) readAll(stream io.ReadCloser) ([]byte, error) {
	closed := make(chan struct{})
	stop := r.runtime.Clock.AfterFunc(fetchTimeout, func() {
		_ = stream.Close() // the read reports it
		close(closed)
	})
	data, err := io.ReadAll(io.LimitReader(stream, maxKeySetSize+1))
	if !stop() {
		<-closed // the stream must not be touched once its reply is released
	}
	if len(data) > maxKeySetSize {
		return nil, fmt.Errorf("it is larger than the limit of %d MiB", maxKeySetSize>>20)
	}
	return data, err
}
