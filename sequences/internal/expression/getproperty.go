package expression

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"sluice/internal/diag"
	"sluice/internal/javadate"
	"sluice/internal/xmltree"
	"sluice/internal/xpath"
	"sluice/sequences/internal/message"
)

// getProperty resolves get-property([scope,] name[, datePattern]). Any argument may be computed.
func (f functions) getProperty(args []*xpath.Expr) (xpath.Function, error) {
	if len(args) < 1 || len(args) > 3 {
		return xpath.Function{}, errors.New("get-property takes a name, or a scope and a name")
	}
	if err := checkLiterals(args); err != nil {
		return xpath.Function{}, err
	}
	return xpath.Function{Call: func(host any, _ *xmltree.Node, args []xpath.Value) (xpath.Value, error) {
		scope, name, pattern := "default", args[0].String(), javadate.DefaultPattern
		if len(args) > 1 && name != "SYSTEM_DATE" && name != "SYSTEM_TIME" {
			scope, name, args = name, args[1].String(), args[1:]
		}
		if len(args) > 1 {
			pattern = args[1].String()
		}
		value, err := f.property(messageOf(host), scope, name, pattern)
		return toXPath(value), err
	}}, nil
}

// checkLiterals finds at load time the mistakes in arguments that are not computed.
func checkLiterals(args []*xpath.Expr) error {
	first, literal := args[0].Literal()
	switch {
	case len(args) == 1 || !literal || first == "SYSTEM_TIME":
		return nil
	case first == "SYSTEM_DATE":
		pattern, _ := args[1].Literal()
		_, err := javadate.Format(time.Time{}, pattern)
		return err
	}
	return checkScope(first)
}

func checkScope(scope string) error {
	if _, ok := message.ParseScope(scope); ok {
		return nil
	}
	switch scope {
	case "func", "registry", "system", "env":
		return nil
	case "file":
		return fmt.Errorf("the file scope of get-property is %w; use the env scope", ErrUnsupported)
	}
	return fmt.Errorf("%q is not a scope of get-property%s", scope,
		diag.Suggest(scope, append(message.ScopeNames(), "func", "registry", "system", "env")))
}

func (f functions) property(m *message.Message, scope, name, datePattern string) (message.Value, error) {
	switch name {
	case "SYSTEM_TIME":
		return message.Text(strconv.FormatInt(m.Exchange.Runtime.Clock.Now().UnixMilli(), 10)), nil
	case "SYSTEM_DATE":
		text, err := javadate.Format(m.Exchange.Runtime.Clock.Now(), datePattern)
		return message.Text(text), err
	}
	switch scope {
	case "default":
		return f.defaultProperty(m, name)
	case "func":
		return m.Parameter(name)
	case "registry":
		return f.entries.RegistryEntry(name).Clone(), nil
	case "system", "env":
		return environment(m, name), nil
	}
	if parsed, ok := message.ParseScope(scope); ok {
		return m.Property(parsed, name), nil
	}
	return message.Value{}, checkScope(scope)
}

func (f functions) defaultProperty(m *message.Message, name string) (message.Value, error) {
	if message.IsAddressingName(name) {
		text, err := m.Addressing(name)
		return message.Text(text), err
	}
	switch name {
	case "FAULT":
		if isFault, err := m.IsSOAPFault(); !isFault {
			return message.Value{}, err
		}
		return message.Text("TRUE"), nil
	case "MESSAGE_FORMAT":
		return message.Text(formatName(m)), nil
	case "OperationName", "OperationNamespace":
		return operation(m, name == "OperationName")
	}
	if value := m.Property(message.ScopeDefault, name); value.Kind != message.Absent {
		return value, nil
	}
	return f.entries.LocalEntry(name).Clone(), nil
}

func formatName(m *message.Message) string {
	switch m.Format() {
	case message.SOAP11:
		return "soap11"
	case message.SOAP12:
		return "soap12"
	case message.Empty:
		return "get"
	default:
		return "pox"
	}
}

// operation names a SOAP operation by its payload's element, as document-literal services do.
func operation(m *message.Message, wantName bool) (message.Value, error) {
	if !m.Format().IsSOAP() {
		return message.Value{}, nil
	}
	body, err := m.Body()
	payload := body.FirstElement()
	switch {
	case payload == nil:
		return message.Value{}, err
	case wantName:
		return message.Text(payload.Local), nil
	}
	return message.Text(payload.Space), nil
}
