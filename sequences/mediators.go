package sequences

import (
	"sluice/sequences/internal/basic"
	"sluice/sequences/internal/cache"
	"sluice/sequences/internal/calls"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/limit"
	"sluice/sequences/internal/route"
	"sluice/sequences/internal/script"
	"sluice/sequences/internal/split"
	"sluice/sequences/internal/template"
	"sluice/sequences/internal/transform"
	"sluice/sequences/internal/validate"
)

// Builders is the table of mediators, by element name. It is for Sluice's own loader: other modules
// cannot name its types.
func Builders(classes map[string]Factory) map[string]compile.Builder {
	return map[string]compile.Builder{
		"class": classBuilder(classes),

		"drop":          basic.Drop,
		"filter":        basic.Filter,
		"header":        basic.Header,
		"in":            basic.In,
		"log":           basic.Log,
		"loopback":      basic.Loopback,
		"makefault":     basic.MakeFault,
		"out":           basic.Out,
		"property":      basic.Property,
		"propertyGroup": basic.PropertyGroup,
		"sequence":      basic.Sequence,
		"switch":        basic.Switch,

		"call":    calls.Call,
		"callout": calls.Callout,
		"respond": calls.Respond,
		"send":    calls.Send,

		"aggregate": split.Aggregate,
		"clone":     split.Clone,
		"foreach":   split.ForEach,
		"iterate":   split.Iterate,

		"cache": cache.Cache,

		"enrich":         transform.Enrich,
		"fastXSLT":       transform.FastXSLT,
		"payloadFactory": transform.PayloadFactory,
		"xslt":           transform.XSLT,

		"jsontransform": validate.JSONTransform,
		"validate":      validate.Validate,

		"script": script.Script,

		"conditionalRouter": route.ConditionalRouter,
		"rewrite":           route.Rewrite,

		"call-template": template.Call,

		"rateLimit": limit.RateLimit,
		"throttle":  limit.Throttle,
	}
}
