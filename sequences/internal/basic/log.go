package basic

import (
	"context"
	"log/slog"
	"strings"

	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

type logMediator struct {
	detail     string
	level      slog.Level
	separator  string
	lead       string
	addsID     bool // at a level that does not have the message id anyway
	properties []loggedProperty
}

type loggedProperty struct {
	name  string
	value compile.Text
}

// Log builds <log>. It writes one record, whose handler escapes any line break in it.
func Log(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	l := &logMediator{detail: "simple", separator: ", "}
	if text := el.Child("message"); text != nil {
		l.detail, l.lead = "custom", text.Text()
		if strings.Contains(l.lead, "${") {
			text.Unsupportedf("the ${...} language of Micro Integrator 4.4 is not supported; log a <property> with an expression")
		}
	}
	switch level := strings.ToLower(el.Attr("level")); level {
	case "simple", "headers", "full", "custom":
		l.detail = level
	case "":
	default:
		el.NoEffectf("level=%q is not simple, headers, full or custom, so as in Synapse it means simple", level)
	}
	if el.Bool("logFullPayload", false) {
		l.detail = "full"
	}
	l.addsID = el.Bool("logMessageID", false) && l.detail != "simple" && l.detail != "full"
	l.level = map[string]slog.Level{
		"TRACE": slog.LevelDebug, "DEBUG": slog.LevelDebug, "WARN": slog.LevelWarn, "ERROR": slog.LevelError, "FATAL": slog.LevelError,
	}[el.Choice("category", "INFO", "TRACE", "DEBUG", "INFO", "WARN", "ERROR", "FATAL")]
	if separator, ok := el.Lookup("separator"); ok {
		l.separator = strings.NewReplacer(`\n`, "\n", `\t`, "\t").Replace(separator)
	}
	for _, property := range el.Children("property") {
		for _, name := range []string{"scope", "type", "action"} {
			if property.Has(name) {
				property.NoEffectf("%s means nothing on a property that is only logged", name)
			}
		}
		l.properties = append(l.properties, loggedProperty{property.Require("name"), c.ValueOrExpression(property)})
	}
	return l
}

func (l *logMediator) Mediate(m *message.Message) (message.Verdict, error) {
	if !m.Exchange.Runtime.Logger.Enabled(context.Background(), l.level) {
		return message.Continue, nil
	}
	items, err := l.items(m)
	if err != nil {
		return message.Stop, err
	}
	m.Log(l.level, strings.Join(items, l.separator))
	return message.Continue, nil
}

func (l *logMediator) items(m *message.Message) (items []string, err error) {
	var content string
	if l.addsID {
		items = append(items, "MessageID: "+m.KnownAddressing("MessageID"))
	}
	if l.lead != "" {
		items = append(items, l.lead)
	}
	switch l.detail {
	case "full":
		content, err = describeContent(m) // first, so that the summary sees the addressing headers
		items = append(items, summary(m)...)
	case "simple":
		items = append(items, summary(m)...)
	case "headers":
		var blocks []string
		blocks, err = headerBlocks(m)
		items = append(items, blocks...)
	}
	if err != nil {
		return nil, err
	}
	for _, property := range l.properties {
		value, err := property.value.Of(m)
		if err != nil {
			return nil, err
		}
		items = append(items, property.name+" = "+value)
	}
	if content != "" {
		items = append(items, content)
	}
	return items, nil
}

func summary(m *message.Message) []string {
	items := []string{"To: " + m.KnownAddressing("To")}
	for _, item := range [...][2]string{
		{"From", m.KnownAddressing("From")}, {"WSAction", m.KnownAddressing("Action")}, {"SOAPAction", m.SOAPAction()},
		{"ReplyTo", m.KnownAddressing("ReplyTo")}, {"MessageID", m.KnownAddressing("MessageID")},
	} {
		if item[1] != "" {
			items = append(items, item[0]+": "+item[1])
		}
	}
	if m.Response {
		return append(items, "Direction: response")
	}
	return append(items, "Direction: request")
}

func describeContent(m *message.Message) (string, error) {
	label := "Envelope: "
	if m.Format() == message.JSON {
		label = "Payload: "
	}
	text, err := m.Describe()
	if err != nil && m.Property(message.ScopeDefault, "ERROR_MESSAGE").Kind != message.Absent {
		// A fault sequence that logs the message must survive the malformed body that it is there to handle.
		return label + "(" + err.Error() + ")", nil
	}
	return label + text, err
}

func headerBlocks(m *message.Message) ([]string, error) {
	if !m.Format().IsSOAP() {
		return nil, nil
	}
	envelope, err := m.Envelope()
	if err != nil {
		return nil, err
	}
	var items []string
	for block := envelope.Child(envelope.Space, "Header").FirstElement(); block != nil; block = block.NextElement() {
		text := ""
		if block.FirstElement() == nil { // nested blocks, such as WS-Security's, hold secrets
			text = block.Text()
		}
		items = append(items, block.Local+" : "+text)
	}
	return items, nil
}
