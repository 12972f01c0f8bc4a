package message

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"sluice/internal/httpwire"
	"sluice/internal/xmltree"
)

// conversation is what the answer needs to know of the client's use of WS-Addressing.
type conversation struct {
	noted bool
	// readdressed says that a backend did not get the client's own headers, so its reply's are not for the client.
	readdressed                  bool
	namespace, messageID, action string
}

// noteConversation reads the client's addressing headers before they are lost. It parses only a small
// body that may have some.
func (m *Message) noteConversation() {
	c := &m.content
	if m.conversation.noted || c.isResponse || !m.Exchange.ClientFormat.IsSOAP() {
		return
	}
	m.conversation.noted = true
	if c.document == nil && bytes.Contains(c.raw.Bytes, []byte("MessageID")) {
		_, _ = m.Envelope() // a malformed request has no headers to answer
	}
	envelope := c.document.FirstElement()
	for _, block := range addressingBlocks(envelope) {
		if block.Local == "MessageID" {
			m.conversation.namespace, m.conversation.messageID = block.Space, xmltree.TrimSpace(block.Text())
			m.conversation.action = addressingHeader(envelope, "Action")
		}
	}
}

// BecomeAnswer is Become for a response that was made for an earlier request. It will be addressed to this one.
func (m *Message) BecomeAnswer(response *httpwire.Response) {
	m.noteConversation()
	m.Become(response)
}

func addressingBlocks(envelope *xmltree.Node) (blocks []*xmltree.Node) {
	if envelope == nil {
		return nil
	}
	for block := envelope.Child(envelope.Space, "Header").FirstElement(); block != nil; block = block.NextElement() {
		if block.Space == AddressingNamespace || block.Space == AddressingSubmissionNamespace {
			blocks = append(blocks, block)
		}
	}
	return blocks
}

// ClientTo returns, for a message with no chosen To, what the client asked for: in wsa:To, or as its request target.
func (m *Message) ClientTo() (string, error) {
	if m.content.isResponse {
		return "", nil
	}
	to, err := m.Addressing("To")
	if isAnonymous(to) || !strings.Contains(to, "://") {
		to = m.Exchange.requestURL()
	}
	return to, err
}

// SetClientsTo sets a To address whose host is still the client's choice.
func (m *Message) SetClientsTo(to string) {
	m.properties.setFromClient(scopeAddressing, "To", to)
}

// ToIsClients reports whether the host of the To address, if it has one, is the client's choice.
func (m *Message) ToIsClients() bool {
	at := m.properties.index(scopeAddressing, "To")
	return at < 0 || m.properties[at].fromClient
}

func isAnonymous(address string) bool {
	return address == anonymous(AddressingNamespace) || address == anonymous(AddressingSubmissionNamespace)
}

func anonymous(namespace string) string {
	if namespace == AddressingSubmissionNamespace {
		return namespace + "/role/anonymous"
	}
	return namespace + "/anonymous"
}

// Readdress prepares the WS-Addressing headers of a request. The ones that it has were meant for the gateway,
// and go unless PRESERVE_WS_ADDRESSING is set or nothing has parsed the body. With a namespace, new ones are added.
func (m *Message) Readdress(namespace, to string) error {
	if namespace == "" && m.content.document == nil {
		return nil
	}
	if !m.OutgoingFormat().IsSOAP() || m.Flag(ScopeAxis2, "disableAddressingForOutMessages") {
		namespace = ""
	}
	if namespace != "" {
		if _, err := m.Envelope(); err != nil {
			return err
		}
	}
	m.noteConversation()
	preserve := m.Flag(ScopeDefault, "PRESERVE_WS_ADDRESSING")
	if blocks := addressingBlocks(m.content.document.FirstElement()); preserve && len(blocks) > 0 || namespace == "" && len(blocks) == 0 {
		return nil
	}
	action := m.KnownAddressing("Action")
	if m.SOAPAction() == "" && action != "" && !m.content.isResponse {
		m.SetAddressing("Action", action)
	}
	m.conversation.readdressed = true
	m.content.document = m.content.document.Clone() // a Checkpoint holds the original
	header := m.clearAddressing()
	if namespace == "" {
		return nil
	}
	defaults := map[string]string{"To": to, "Action": action, "MessageID": "urn:uuid:" + NewUUID()}
	if namespace == AddressingSubmissionNamespace {
		defaults["ReplyTo"] = anonymous(namespace)
	}
	for _, name := range [...]string{"To", "From", "ReplyTo", "FaultTo", "MessageID", "Action", "RelatesTo"} {
		value, _ := m.ChosenAddressing(name)
		if name == "To" {
			value = "" // the endpoint has the last word
		}
		addAddressing(header, namespace, name, cmp.Or(value, defaults[name]))
	}
	return nil
}

// clearAddressing removes addressing headers from a parsed envelope, and returns its Header.
func (m *Message) clearAddressing(keep ...string) *xmltree.Node {
	header, _ := m.SOAPHeader()
	for _, block := range addressingBlocks(header.Parent) {
		if !slices.Contains(keep, block.Local) {
			block.Remove()
		}
	}
	m.EnvelopeChanged()
	return header
}

func addAddressing(header *xmltree.Node, namespace, name, value string) {
	if value == "" {
		return
	}
	block := header.AddElement(namespace, "wsa:"+name)
	if name == "From" || name == "ReplyTo" || name == "FaultTo" {
		block = block.AddElement(namespace, "wsa:Address")
	}
	block.SetText(value)
}

// addressAnswer relates an answer to the client's request, unless a backend that saw the client's own headers made it.
func (m *Message) addressAnswer() {
	m.noteConversation()
	talk := &m.conversation
	if !talk.readdressed && (talk.messageID == "" || m.isReply) || m.IsEmpty() || !m.OutgoingFormat().IsSOAP() {
		return
	}
	envelope, err := m.Envelope()
	if err != nil {
		return // what cannot be parsed passes as it is
	}
	blocks := addressingBlocks(envelope)
	silent := talk.messageID == "" || m.Flag(ScopeAxis2, "disableAddressingForOutMessages")
	if len(blocks) == 0 && silent || len(blocks) > 0 && m.isReply && m.Flag(ScopeDefault, "PRESERVE_WS_ADDRESSING") {
		return
	}
	action := m.answerAction(envelope)
	var keep []string
	if m.isReply {
		keep = []string{"ReplyTo"} // Axis2 hands out its session in it
	}
	if header := m.clearAddressing(keep...); !silent {
		relatesTo, _ := m.ChosenAddressing("RelatesTo")
		if talk.namespace == AddressingSubmissionNamespace {
			addAddressing(header, talk.namespace, "To", anonymous(talk.namespace))
		}
		addAddressing(header, talk.namespace, "MessageID", "urn:uuid:"+NewUUID())
		addAddressing(header, talk.namespace, "Action", action)
		addAddressing(header, talk.namespace, "RelatesTo", cmp.Or(relatesTo, talk.messageID))
	}
}

func (m *Message) answerAction(envelope *xmltree.Node) string {
	action, _ := m.ChosenAddressing("Action")
	if action == "" && m.isReply {
		action = addressingHeader(envelope, "Action")
	}
	switch isFault, _ := m.IsSOAPFault(); {
	case action != "":
		return action
	case isFault && m.conversation.namespace == AddressingNamespace:
		return AddressingNamespace + "/soap/fault"
	case isFault:
		return AddressingSubmissionNamespace + "/fault"
	}
	return strings.TrimSuffix(cmp.Or(m.conversation.action, "urn:mediate"), "Request") + "Response"
}
