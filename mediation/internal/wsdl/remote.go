package wsdl

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"sluice/internal/httpwire"
	"sluice/internal/xmltree"
	"sluice/sequences/host"
)

const fetchTimeout = 30 * time.Second

func isRemote(address string) bool {
	return strings.HasPrefix(address, "http://") || strings.HasPrefix(address, "https://")
}

// remoteContract is fetched when a client first asks, so that loading opens no connection and does not
// depend on the backend being up. It is then kept until the next reload.
type remoteContract struct {
	address   string
	resources map[string]*part

	mu    sync.Mutex
	parts contract
}

func (r *remoteContract) get(runtime *host.Runtime) (contract, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.parts != nil {
		return r.parts, nil
	}
	home, err := url.Parse(r.address)
	if err != nil {
		return nil, err
	}
	first, err := fetch(runtime, home)
	if err != nil {
		return nil, err
	}
	fetched := map[string]*part{first.origin: first}
	r.parts, err = gather(first, func(from *part, location *xmltree.Node) (*part, error) {
		if supplied := r.resources[location.Value]; supplied != nil {
			return supplied, nil
		}
		// Only the configured host is asked: the document must not steer the gateway elsewhere.
		next, err := resolve(from.origin, location.Value)
		if err != nil || next.Scheme != home.Scheme || next.Host != home.Host {
			return nil, nil
		}
		if fetched[next.String()] == nil {
			fetched[next.String()], err = fetch(runtime, next)
		}
		return fetched[next.String()], err
	})
	return r.parts, err
}

func resolve(base, location string) (*url.URL, error) {
	parsed, err := url.Parse(base)
	if err != nil {
		return nil, err
	}
	return parsed.Parse(location)
}

func fetch(runtime *host.Runtime, address *url.URL) (*part, error) {
	request := httpwire.Request{Method: http.MethodGet, Target: address.RequestURI(), Header: httpwire.Header{{Name: "Host", Value: address.Host}}}
	reply, err := runtime.Client.Do(httpwire.OriginOf(address), &request, fetchTimeout)
	if err != nil {
		return nil, host.TransportFault(err)
	}
	defer reply.Release()
	data := reply.Body.Bytes
	if reply.Body.Stream != nil {
		if data, err = io.ReadAll(io.LimitReader(reply.Body.Stream, runtime.MaxBody)); err != nil {
			return nil, host.TransportFault(err)
		}
	}
	document, err := xmltree.Parse(data, xmltree.Options{AllowDoctype: true})
	if err != nil || reply.Status != http.StatusOK || !isContractPart(document.FirstElement()) {
		return nil, fmt.Errorf("%s answered %d, and not with a WSDL or schema", address.Redacted(), reply.Status)
	}
	return &part{root: document.FirstElement(), origin: address.String()}, nil
}
