package expression

import (
	"errors"
	"fmt"
	"slices"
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
	if err := f.checkLiterals(args); err != nil {
		return xpath.Function{}, err
	}
	return xpath.Function{Call: func(host any, _ *xmltree.Node, args []xpath.Value) (xpath.Value, error) {
		scope, name, pattern := "default", args[0].String(), javadate.DefaultPattern
		if len(args) > 1 && isScope(name) {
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
func (f functions) checkLiterals(args []*xpath.Expr) error {
	first, literal := args[0].Literal()
	if len(args) == 1 || !literal {
		return nil
	}
	second, isFixed := args[1].Literal()
	switch {
	case first == "SYSTEM_TIME":
	case first == "SYSTEM_DATE":
		_, err := javadate.Format(time.Time{}, second)
		return err
	case first == "file":
		return errFileScope
	case first == "registry" && isFixed:
		f.findings.RegistryKeys = append(f.findings.RegistryKeys, second)
	case !isScope(first):
		f.findings.Warnings = append(f.findings.Warnings, fmt.Sprintf(
			"%q is not a scope, so get-property takes it for a property's name and ignores the rest%s", first, diag.Suggest(first, scopes())))
	}
	return nil
}

var errFileScope = fmt.Errorf("the file scope of get-property is %w; use the env scope", ErrUnsupported)

func scopes() []string {
	return append(message.ScopeNames(), "func", "registry", "system", "env", "file")
}

func isScope(name string) bool {
	_, ok := message.ParseScope(name)
	return ok || slices.Contains(scopes(), name)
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
	return message.Value{}, errFileScope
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
