// Package endpoint sends messages to backends.
package endpoint

import (
	"errors"

	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// Endpoint is where a message can be sent. It is safe for concurrent use.
type Endpoint interface {
	// Call sends the message and, if it returns nil, has replaced it with the reply.
	Call(m *message.Message) error
}

// Named is the Kind of named endpoints.
func Named() compile.Kind[Endpoint] {
	return compile.Kind[Endpoint]{Name: "endpoint", Build: func(c *compile.Compiler, source *compile.Source) (built Endpoint) {
		source.Element(c, "endpoint", func(el *xmlconf.Element) { built = Compile(c, el) })
		return built
	}}
}

// Compile builds an <endpoint>. It may return nil after reporting a problem.
func Compile(c *compile.Compiler, el *xmlconf.Element) Endpoint {
	el.Attr("name")
	compile.Monitoring(el)
	switch {
	case el.Has("key"):
		return Reference(c, el, "key")
	case el.Has("key-expression"):
		key := compile.Text{Expression: c.Expression(el, "key-expression")}
		return reference{compile.ResolveText(c, Named(), key, el.At())}
	}
	if address := el.Child("address"); address != nil {
		return compileAddress(address)
	}
	el.Invalidf("<endpoint> needs a key or an <address>")
	return nil
}

// Reference returns the endpoint that an attribute names.
func Reference(c *compile.Compiler, el *xmlconf.Element, attr string) Endpoint {
	return reference{compile.Resolve(c, Named(), el, attr)}
}

type reference struct{ compile.Ref[Endpoint] }

func (r reference) Call(m *message.Message) error {
	target, err := r.Get(m)
	if err != nil {
		return err
	}
	if _, isAlias := target.(reference); isAlias {
		return errors.New("a named endpoint is only the key of another")
	}
	return target.Call(m)
}
