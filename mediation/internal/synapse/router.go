package synapse

import (
	"strings"

	"sluice/mediation/internal/catalog"
	"sluice/mediation/internal/routing"
	"sluice/sequences/host"
)

const servicesPath = "/services"

// mount is a proxy or an API at its path.
type mount interface {
	// route returns nil to leave the request to another.
	route(x *host.Exchange, below routing.Target) *host.Flow
}

// router finds the service with the longest path, at a cost that does not depend on how many there are.
type router struct {
	byPath  map[string][]mount
	longest int
}

func (r *router) add(path string, service mount) {
	r.byPath[path] = append(r.byPath[path], service)
	r.longest = max(r.longest, len(path))
}

// Route implements catalog.Router.
func (r *router) Route(x *host.Exchange, target routing.Target, port int) *host.Flow {
	if port != 0 {
		return nil
	}
	const longestPortName = 256
	prefix := target.Key
	if most := r.longest + longestPortName; len(prefix) > most {
		prefix = prefix[:strings.LastIndexByte(prefix[:most], '/')]
	}
	for {
		for _, service := range r.at(prefix) {
			below := target.Below(prefix)
			if flow := service.route(x, below); flow != nil {
				catalog.SetSuffix(x, below)
				return flow
			}
		}
		if prefix == "" {
			return nil
		}
		prefix = prefix[:strings.LastIndexByte(prefix, '/')]
	}
}

// at also knows /services/Name.NameHttpSoap11Endpoint, which clients have from the WSDLs of WSO2's servers.
func (r *router) at(path string) []mount {
	services := r.byPath[path]
	if services == nil && strings.HasSuffix(path, "Endpoint") && strings.HasPrefix(path, servicesPath+"/") {
		if dot := strings.LastIndexByte(path, '.'); dot > strings.LastIndexByte(path, '/') {
			return r.byPath[path[:dot]]
		}
	}
	return services
}
