package basic

import (
	"cmp"
	"strings"

	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

type faultMediator struct {
	version  message.Format // zero: that of the request
	turnBack bool

	code, reason, detail compile.Text
	codeScope            *xmltree.Node // resolves the code's prefix
	detailElements       []*xmltree.Node
	role, node           string
}

// MakeFault builds <makefault>.
func MakeFault(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	versions := map[string]message.Format{"soap11": message.SOAP11, "soap12": message.SOAP12, "pox": message.XML}
	f := &faultMediator{version: versions[el.Choice("version", "", "soap11", "soap12", "pox")], turnBack: el.Bool("response", false)}
	child := el.RequireChild
	if f.version == message.XML {
		child = el.Child
	}
	if code := child("code"); code != nil {
		f.code, f.codeScope = c.ValueOrExpression(code), code.Node
		f.code.Fixed = xmlconf.Trim(f.code.Fixed)
		if _, _, ok := code.Node.ResolveName(f.code.Fixed); code.Has("value") && (!ok || !strings.Contains(f.code.Fixed, ":")) {
			code.InvalidAttrf("value", "the fault code %q must be prefix:name, with the prefix declared", f.code.Fixed)
		}
	}
	if reason := child("reason"); reason != nil {
		f.reason = c.ValueOrExpression(reason)
	}
	if role := el.Child("role"); role != nil {
		f.role = role.Text()
	}
	if node := el.Child("node"); node != nil {
		if f.node = node.Text(); f.node != "" && f.version == message.SOAP11 {
			node.NoEffectf("a SOAP 1.1 fault has no node")
		}
	}
	if detail := el.Child("detail"); detail != nil {
		f.detail = compile.Text{Fixed: detail.Text(), Expression: c.OptionalExpression(detail, "expression")}
		for element := range detail.Node.Elements() {
			f.detailElements = append(f.detailElements, element.CloneUsed())
		}
	}
	return f
}

func (f *faultMediator) Mediate(m *message.Message) (message.Verdict, error) {
	fault, err := f.evaluate(m)
	if err != nil {
		return message.Stop, err
	}
	version := f.version
	if version == 0 {
		if version = message.SOAP11; m.Exchange.ClientFormat == message.SOAP12 {
			version = message.SOAP12
		}
	}
	if body := m.Restart(version); version == message.XML {
		body.AppendChild(plainFault(fault))
	} else {
		fault.AddTo(body)
	}
	m.SetFaultStatus()
	m.SetAddressing("To", "") // so that a <send/> takes the fault to the client
	if f.turnBack {
		m.TurnBack()
	}
	return message.Continue, nil
}

func (f *faultMediator) evaluate(m *message.Message) (fault message.SOAPFault, err error) {
	fault.Role, fault.Node = f.role, f.node
	if fault.Reason, err = f.reason.Of(m); err != nil {
		return fault, err
	}
	code, err := f.code.Of(m)
	if err != nil {
		return fault, err
	}
	f.resolveCode(&fault, strings.TrimSpace(code))
	for _, element := range f.detailElements {
		fault.Detail = append(fault.Detail, element.Clone())
	}
	if len(fault.Detail) > 0 {
		return fault, nil
	}
	detail, err := f.detail.Of(m)
	if detail != "" {
		fault.Detail = []*xmltree.Node{xmltree.NewText(detail)}
	}
	return fault, err
}

// resolveCode also reads what a computed code may be: {namespace}name, or a bare word such as an ERROR_CODE.
func (f *faultMediator) resolveCode(fault *message.SOAPFault, code string) {
	if space, local, ok := strings.Cut(strings.TrimPrefix(code, "{"), "}"); ok {
		fault.CodeSpace, fault.Code = space, local
		return
	}
	fault.Code = code
	if prefix, local := xmltree.SplitName(code); prefix != "" {
		if space, declared := f.codeScope.LookupNamespace(prefix); declared {
			fault.CodeSpace, fault.CodePrefix, fault.Code = space, prefix, local
		}
	}
	if code == "" {
		fault.CodeSpace, fault.Code = message.SOAP11Namespace, "Server"
	}
}

// plainFault is <Exception>, holding the detail or else the reason, as in Synapse.
func plainFault(fault message.SOAPFault) *xmltree.Node {
	exception := xmltree.NewElement("", "Exception")
	if len(fault.Detail) == 0 {
		exception.SetText(cmp.Or(fault.Reason, fault.Code))
	}
	for _, node := range fault.Detail {
		exception.AppendChild(node)
	}
	return exception
}
