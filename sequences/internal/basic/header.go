package basic

import (
	"sluice/internal/httpwire"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// Header builds <header>: an HTTP header, a WS-Addressing value or a SOAP header block.
func Header(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	isTransport := el.Choice("scope", "default", "default", "transport") == "transport"
	remove := el.Choice("action", "set", "set", "remove") == "remove"
	if el.Content().FirstElement() != nil && !isTransport && !remove {
		el.Attr("name") // the blocks carry their own
		return addInlineBlocks(el.Node)
	}
	name := el.Require("name")
	var value compile.Text
	if !remove {
		value = c.ValueOrExpression(el)
	} else if hasValue, hasExpression := el.Attr("value") != "", el.Has("expression"); hasValue || hasExpression {
		el.NoEffectf("a header that is removed takes no value")
	}

	var apply func(m *message.Message, text string) error
	switch {
	case isTransport && remove:
		apply = func(m *message.Message, _ string) error { m.RemoveHeader(name); return nil }
	case isTransport:
		checkHeaderName(el, name)
		apply = func(m *message.Message, text string) error { return m.SetHeader(name, text) }
	case message.IsAddressingName(name):
		apply = func(m *message.Message, text string) error { m.SetAddressing(name, text); return nil }
	default:
		apply = changeBlock(el, name, remove)
	}
	return message.MediatorFunc(func(m *message.Message) (message.Verdict, error) {
		text, err := value.Of(m)
		if err == nil {
			err = apply(m, text)
		}
		return message.Continue, err
	})
}

func checkHeaderName(el *xmlconf.Element, name string) {
	switch {
	case name != "" && !httpwire.ValidName(name):
		el.InvalidAttrf("name", "%q cannot be the name of an HTTP header", name)
	case message.IsFramingHeader(name):
		el.NoEffectf("%s belongs to the connection, and Sluice writes it itself", name)
	}
}

func addInlineBlocks(holder *xmltree.Node) message.Mediator {
	return message.MediatorFunc(func(m *message.Message) (message.Verdict, error) {
		header, err := m.SOAPHeader()
		if err != nil {
			return message.Stop, err
		}
		for block := range holder.Elements() {
			header.AppendChild(block.CloneUsed())
		}
		m.SOAPHeaderChanged()
		return message.Continue, nil
	})
}

func changeBlock(el *xmlconf.Element, name string, remove bool) func(*message.Message, string) error {
	prefix, local := xmltree.SplitName(name)
	space, declared := el.Node.LookupNamespace(prefix)
	switch {
	case name == "":
	case prefix == "":
		el.InvalidAttrf("name", `the SOAP header %q needs a namespace prefix; for an HTTP header, add scope="transport"`, name)
	case !declared || !xmltree.IsQName(name):
		el.InvalidAttrf("name", "%q is not a name with a declared prefix", name)
	}
	return func(m *message.Message, text string) error {
		header, err := m.SOAPHeader()
		if err != nil {
			return err
		}
		if !remove {
			header.AddElement(space, name).SetText(text)
			m.SOAPHeaderChanged()
			return nil
		}
		for block := range header.Elements() {
			if block.Is(space, local) {
				block.Remove()
				m.SOAPHeaderChanged()
			}
		}
		return nil
	}
}
