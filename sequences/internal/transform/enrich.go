package transform

import (
	"slices"
	"strings"

	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// The types of enrich's sources and targets, and its actions.
const (
	typeCustom   = "custom"
	typeEnvelope = "envelope"
	typeBody     = "body"
	typeProperty = "property"
	typeInline   = "inline"
	typeKey      = "key"

	actionReplace = "replace"
	actionChild   = "child"
	actionSibling = "sibling"
	actionRemove  = "remove"
)

type enrich struct {
	source enrichSource
	target enrichTarget
}

// Enrich builds <enrich>.
func Enrich(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	from, to := el.RequireChild("source"), el.RequireChild("target")
	if from == nil || to == nil {
		el.Skip()
		return nil
	}
	if from.Attr("type") == "variable" || to.Attr("type") == "variable" {
		el.Unsupportedf("the variables of Micro Integrator 4.4 are not supported; use a property")
		return nil
	}
	sourceType := from.Choice("type", typeCustom, typeCustom, typeEnvelope, typeBody, typeProperty, typeInline, typeKey)
	targetType := to.Choice("type", typeCustom, typeCustom, typeEnvelope, typeBody, typeProperty, typeKey)
	action := to.Choice("action", actionReplace, actionReplace, actionChild, actionSibling, actionRemove)
	if reason := refusal(sourceType, targetType, action); reason != "" {
		to.Invalidf("%s", reason)
		el.Skip()
		return nil
	}
	if action == actionRemove {
		return readRemoval(c, from, to, targetType)
	}
	return &enrich{source: readEnrichSource(c, from, sourceType), target: readEnrichTarget(c, to, targetType, action)}
}

// refusal says why Synapse refuses a combination, or returns "".
func refusal(source, target, action string) string {
	allowedTargets := map[string][]string{
		typeEnvelope: {typeProperty},
		typeBody:     {typeCustom, typeProperty},
		typeCustom:   {typeCustom, typeBody, typeProperty, typeKey},
	}[source]
	switch {
	case action == actionRemove && (source != typeCustom || target != typeBody && target != typeProperty):
		return `the action "remove" needs a source with an xpath, and a target of type body or property`
	case action != actionReplace && (target == typeEnvelope || target == typeKey):
		return "a target of type " + target + " can only be replaced"
	case allowedTargets != nil && !slices.Contains(allowedTargets, target):
		return "a source of type " + source + " cannot go to a target of type " + target + ", only to " + strings.Join(allowedTargets, ", ")
	}
	return ""
}

func (e *enrich) Mediate(m *message.Message) (message.Verdict, error) {
	value, originals, err := e.source.read(m, e.target.needsXML())
	if err == nil {
		err = e.target.write(m, value)
	}
	if err == nil && e.target.kind != typeProperty {
		removeMoved(m, originals, value.Nodes)
	}
	return message.Continue, err
}

// removeMoved finishes clone="false". An element that was copied into itself stays.
func removeMoved(m *message.Message, originals, copies []*xmltree.Node) {
	if len(originals) == 0 {
		return
	}
	holdsCopy := map[*xmltree.Node]bool{}
	for _, node := range copies {
		for ; node != nil && !holdsCopy[node]; node = node.Parent {
			holdsCopy[node] = true
		}
	}
	for _, node := range originals {
		if node.Kind == xmltree.Element && !holdsCopy[node] && m.Holds(node) && !isEnvelopePart(node) {
			node.Remove()
			m.EnvelopeChanged()
		}
	}
}

// isEnvelopePart reports whether a node of the message is its Envelope or Body, without which it is no message.
func isEnvelopePart(node *xmltree.Node) bool {
	parent := node.Parent
	return parent == nil || parent.Kind == xmltree.Document || parent.Parent != nil && parent.Parent.Kind == xmltree.Document && node.Local == "Body"
}
