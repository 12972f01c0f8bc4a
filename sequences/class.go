package sequences

import (
	"maps"
	"slices"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

func classBuilder(classes map[string]Factory) compile.Builder {
	return func(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
		name := el.Require("name")
		factory := classes[name]
		if factory == nil && compile.IsUsagePublisher(name) {
			el.NoEffectf("%s has no effect here: Sluice publishes no usage data, and has /metrics and --access-log instead", compile.APIManagerClass(name))
			el.Skip()
		} else if factory == nil && name != "" {
			el.Unsupportedf("Sluice runs no Java classes, and no Go mediator is registered as %q%s",
				name, diag.Suggest(name, slices.Collect(maps.Keys(classes))))
		}
		if factory == nil {
			return nil
		}
		fixed, computed := classProperties(c, el)
		mediator, err := factory(fixed)
		if err != nil || mediator == nil {
			el.Invalidf("%s cannot be used: %v", name, err)
			return nil
		}
		return &classMediator{mediator: mediator, computed: computed}
	}
}

func classProperties(c *compile.Compiler, el *xmlconf.Element) (map[string]string, map[string]compile.Text) {
	fixed, computed := map[string]string{}, map[string]compile.Text{}
	for _, property := range el.Children("property") {
		name := property.Require("name")
		if inline := property.Content().FirstElement(); inline != nil {
			fixed[name] = inline.CloneUsed().String()
		} else if value := c.ValueOrExpression(property); value.Expression != nil {
			computed[name] = value
		} else {
			fixed[name] = value.Fixed
		}
	}
	return fixed, computed
}

type classMediator struct {
	mediator Mediator
	computed map[string]compile.Text
}

func (c *classMediator) Mediate(m *message.Message) (message.Verdict, error) {
	view := &Message{inner: m, arguments: make(map[string]string, len(c.computed))}
	for name, value := range c.computed {
		text, err := value.Of(m)
		if err != nil {
			return message.Stop, err
		}
		view.arguments[name] = text
	}
	proceed, err := c.mediator.Mediate(view)
	return message.Verdict(proceed), err
}
