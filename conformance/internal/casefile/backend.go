package casefile

import (
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"sluice/conformance/internal/stub"
)

func (p *parser) hostPort(n *yaml.Node) string {
	if host, port, err := net.SplitHostPort(n.Value); err != nil || host == "" || strings.Trim(port, "0123456789") != "" {
		p.errorf(n, "name a backend by the host and port that the configuration uses, such as localhost:9000 or example.com:443; found %q", n.Value)
	}
	return strings.ToLower(n.Value)
}

func (p *parser) declaredBackend(n *yaml.Node) string {
	address := p.hostPort(n)
	if _, declared := p.setup.Backends[address]; !declared {
		p.errorf(n, `%q is not among the "backends" of this case%s`, n.Value, hint(address, slices.Collect(maps.Keys(p.setup.Backends))))
	}
	return address
}

func (p *parser) backend(n *yaml.Node) stub.Backend {
	switch {
	case n.Value == "down":
		return stub.Backend{Down: true}
	case n.Value == "unreachable":
		return stub.Backend{Unreachable: true}
	case n.Kind != yaml.MappingNode || len(n.Content) == 0 || !strings.Contains(n.Content[0].Value, "/"):
		return stub.Backend{Routes: []stub.Route{{Replies: p.replies(n)}}}
	}
	var backend stub.Backend
	for _, entry := range p.pairs(n, "a backend") {
		route := stub.Route{Path: entry.key.Value, Replies: p.replies(entry.value)}
		if method, path, found := strings.Cut(route.Path, " "); found {
			route.Method, route.Path = method, path
		}
		if !strings.HasPrefix(route.Path, "/") || strings.Contains(route.Path, "?") {
			p.errorf(entry.key, `expected a path without a query, such as "/orders", "/orders/*" or "POST /orders"; found %q`, entry.key.Value)
		}
		backend.Routes = append(backend.Routes, route)
	}
	return backend
}

func (p *parser) replies(n *yaml.Node) []stub.Reply {
	replies := each(p.reply)(n)
	if len(replies) == 0 {
		p.errorf(n, "the list of replies is empty")
	}
	return replies
}

func (p *parser) reply(n *yaml.Node) stub.Reply {
	reply := stub.Reply{Status: http.StatusOK}
	endings := []string{string(stub.Reset), string(stub.Close), string(stub.Truncate), string(stub.Hangup)}
	switch {
	case n.Tag == "!!int":
		reply.Status = p.status(n)
	case n.Kind == yaml.ScalarNode:
		word := p.word(append(endings, "ok", "echo", "stall")...)(n)
		if reply.Echo, reply.Stall = word == "echo", word == "stall"; !reply.Echo {
			reply.Body = []byte("ok")
		}
		if slices.Contains(endings, word) {
			reply.Ending = stub.Ending(word)
		}
	default:
		keys := p.readContent(n, "a reply", &reply.Content, fields{
			"status": into(&reply.Status, p.status),
			"raw":    into(&reply.Raw, p.bytes),
			"echo":   into(&reply.Echo, p.flag),
			"stall":  into(&reply.Stall, p.flag),
			"end":    func(n *yaml.Node) { reply.Ending = stub.Ending(p.word(endings...)(n)) },
		})
		p.exclusive(keys, "echo", "gzip", "raw")
		p.exclusive(keys, "echo", "charset")
	}
	return reply
}
