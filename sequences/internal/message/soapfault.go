package message

import (
	"cmp"

	"sluice/internal/xmltree"
)

// SOAPFault is the content of a fault, in terms that both SOAP versions share.
type SOAPFault struct {
	// CodeSpace, CodePrefix and Code are the fault code. A standard code of either version is translated.
	CodeSpace, CodePrefix, Code string
	Reason, Role, Node          string
	// Detail holds nodes that have no parent.
	Detail []*xmltree.Node
}

// AddTo appends the fault to the Body of an envelope, in that envelope's version.
func (f SOAPFault) AddTo(body *xmltree.Node) {
	fault := addSOAPElement(body, "Fault")
	var detail *xmltree.Node
	if body.Space == SOAP12Namespace {
		f.fill12(fault)
		if len(f.Detail) > 0 {
			detail = addSOAPElement(fault, "Detail")
		}
	} else {
		f.setCode(fault.AddElement("", "faultcode"), fault)
		fault.AddElement("", "faultstring").SetText(f.Reason)
		if f.Role != "" {
			fault.AddElement("", "faultactor").SetText(f.Role)
		}
		if len(f.Detail) > 0 {
			detail = fault.AddElement("", "detail")
		}
	}
	for _, node := range f.Detail {
		detail.AppendChild(node)
	}
}

func (f SOAPFault) fill12(fault *xmltree.Node) {
	code := addSOAPElement(fault, "Code")
	if !f.isStandard() {
		// SOAP 1.2 allows only its own codes at the top.
		SOAPFault{CodeSpace: SOAP12Namespace, Code: "Receiver"}.setCode(addSOAPElement(code, "Value"), fault)
		code = addSOAPElement(code, "Subcode")
	}
	f.setCode(addSOAPElement(code, "Value"), fault)
	text := addSOAPElement(addSOAPElement(fault, "Reason"), "Text")
	text.SetAttrNS(xmltree.XMLNamespace, "xml:lang", "en")
	text.SetText(f.Reason)
	if f.Node != "" {
		addSOAPElement(fault, "Node").SetText(f.Node)
	}
	if f.Role != "" {
		addSOAPElement(fault, "Role").SetText(f.Role)
	}
}

func (f SOAPFault) isStandard() bool {
	return f.CodeSpace == SOAP11Namespace || f.CodeSpace == SOAP12Namespace
}

func (f SOAPFault) setCode(element, fault *xmltree.Node) {
	space, prefix, code := f.CodeSpace, f.CodePrefix, f.Code
	if f.isStandard() {
		space, prefix = fault.Space, cmp.Or(fault.Prefix, "soapenv")
		names := map[string]string{"Sender": "Client", "Receiver": "Server", "DataEncodingUnknown": "Client"}
		if space == SOAP12Namespace {
			names = map[string]string{"Client": "Sender", "Server": "Receiver"}
		}
		code = cmp.Or(names[code], code)
	} else if prefix == "" || prefix == fault.Prefix {
		prefix = "code"
	}
	if space == "" {
		element.SetText(code)
		return
	}
	if bound, _ := element.LookupNamespace(prefix); bound != space {
		element.Declare(prefix, space)
	}
	element.SetText(prefix + ":" + code)
}

// FaultReason returns the reason of a message that IsSOAPFault.
func (m *Message) FaultReason() string {
	body, _ := m.Body()
	return readFault(body.FirstElement()).Reason
}

func readFault(fault *xmltree.Node) SOAPFault {
	code, detail := fault.Child("", "faultcode"), fault.Child("", "detail")
	f := SOAPFault{Reason: fault.Child("", "faultstring").Text(), Role: fault.Child("", "faultactor").Text()}
	if space := fault.Space; space == SOAP12Namespace {
		code, detail = fault.Child(space, "Code").Child(space, "Value"), fault.Child(space, "Detail")
		f = SOAPFault{Reason: fault.Child(space, "Reason").Child(space, "Text").Text(), Role: fault.Child(space, "Role").Text()}
	}
	f.CodeSpace, f.Code = fault.Space, "Receiver"
	if name := xmltree.TrimSpace(code.Text()); name != "" {
		f.CodePrefix, f.Code = xmltree.SplitName(name)
		f.CodeSpace, _ = code.LookupNamespace(f.CodePrefix)
	}
	if detail != nil {
		for node := range detail.Children() {
			f.Detail = append(f.Detail, node.CloneUsed())
		}
	}
	return f
}

// convertEnvelope returns the envelope if it has the wanted version, and otherwise a copy that has.
func convertEnvelope(envelope *xmltree.Node, version Format) *xmltree.Node {
	from := envelope.Space
	if from == version.Namespace() {
		return envelope
	}
	converted := NewEnvelope(version)
	body := converted.FirstChild
	if header := envelope.Child(from, "Header"); header.FirstElement() != nil {
		blocks := converted.PrependChild(addSOAPElement(converted, "Header"))
		for block := range header.Elements() {
			convertBlock(blocks.AppendChild(block.CloneUsed()), from, version)
		}
	}
	for node := range envelope.Child(from, "Body").Children() {
		if node.Is(from, "Fault") {
			readFault(node).AddTo(body)
		} else {
			body.AppendChild(node.CloneUsed())
		}
	}
	return converted
}

// convertBlock moves the attributes that address a header block to the other version.
func convertBlock(block *xmltree.Node, from string, version Format) {
	const next11, next12 = "http://schemas.xmlsoap.org/soap/actor/next", SOAP12Namespace + "/role/next"
	understand := xmltree.TrimSpace(block.AttrNS(from, "mustUnderstand"))
	role := cmp.Or(block.AttrNS(from, "actor"), block.AttrNS(from, "role"))
	for _, name := range []string{"mustUnderstand", "actor", "role", "relay"} {
		block.RemoveAttr(from, name)
	}
	for declaration := block.FirstNS; declaration != nil; declaration = declaration.Next {
		if declaration.Value == from {
			declaration.Remove()
			break
		}
	}
	yes, roleName, next := "1", "soapenv:actor", next11
	if version == SOAP12 {
		yes, roleName, next = "true", "soapenv:role", next12
	}
	if understand == "1" || understand == "true" {
		block.SetAttrNS(version.Namespace(), "soapenv:mustUnderstand", yes)
	}
	if role == next11 || role == next12 {
		role = next
	}
	if role != "" && role != SOAP12Namespace+"/role/ultimateReceiver" {
		block.SetAttrNS(version.Namespace(), roleName, role)
	}
}
