package policyxml_test

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"pgregory.net/rapid"

	"sluice/policyxml"
	"sluice/throttle"
)

func policy(body string) string {
	return `<p:Policy xmlns:p="` + policyxml.PolicyNamespace + `" xmlns:t="` + policyxml.ThrottleNamespace + `">` + "\n" + body + "</p:Policy>"
}

func current(body string) string {
	return policy("<t:MediatorThrottleAssertion>" + body + "</t:MediatorThrottleAssertion>")
}

func entry(kind, id, access string) string {
	return `<p:Policy><t:ID t:type="` + kind + `">` + id + "</t:ID><p:Policy>" + access + "</p:Policy></p:Policy>\n"
}

func oldEntry(id, alternatives string) string {
	return `<p:All><t:ID t:type="IP">` + id + "</t:ID><p:ExactlyOne>" + alternatives + "</p:ExactlyOne></p:All>"
}

func rate(count, unit string) string {
	return "<t:MaximumCount>" + count + "</t:MaximumCount><t:UnitTime>" + unit + "</t:UnitTime>"
}

func control(values string) string {
	return "<t:Control><p:Policy>" + values + "</p:Policy></t:Control>"
}

func tier(attributes string) string {
	return current(entry("ROLE", "Gold", control(rate("1", "1")+"<p:Policy><t:Attributes>"+attributes+"</t:Attributes></p:Policy>")))
}

func parse(text string) (*policyxml.Document, error) {
	env := map[string]string{"COUNT": " 7 ", "OFFICE": "10.0.0.0/8", "SECRET": "hunter2"}
	return policyxml.Parse([]byte(text), policyxml.Options{LookupEnv: func(name string) (string, bool) {
		value, ok := env[name]
		return value, ok
	}})
}

func rules(rules ...throttle.Rule) throttle.Policy { return throttle.Policy{Rules: rules} }

type validCase struct {
	name, text string
	want       throttle.Policy
}

func validCases() []validCase {
	other := throttle.Rule{Kind: throttle.IP, ID: "other", Count: 2, Period: time.Minute}
	otherXML := current(entry("IP", "other", control(rate("2", "60000"))))
	utf16le := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(otherXML)) {
		utf16le = append(utf16le, byte(unit), byte(unit>>8))
	}
	return []validCase{
		{"current", otherXML, rules(other)},
		{"service", strings.ReplaceAll(otherXML, "Mediator", "Service"), rules(other)},
		{"module", strings.ReplaceAll(otherXML, "Mediator", "Module"), rules(other)},
		{"operation", strings.ReplaceAll(otherXML, "Mediator", "Operation"), rules(other)},
		{"WS-Policy 1.5", strings.ReplaceAll(otherXML, policyxml.PolicyNamespace, policyxml.Policy15Namespace), rules(other)},
		{"type without a prefix", strings.ReplaceAll(otherXML, "t:type", "type"), rules(other)},
		{"byte order mark and CRLF", "\ufeff" + strings.ReplaceAll(otherXML, "\n", "\r\n"), rules(other)},
		{"UTF-16", string(utf16le), rules(other)},
		{"non-breaking spaces", strings.NewReplacer(" ", "\u00a0", "><", ">\u00a0<", ">2<", ">\u00a02\u200b\n<").Replace(otherXML), rules(other)},
		{"normal form", policy("<p:ExactlyOne><p:All><t:ThrottleAssertion><t:MaximumConcurrentAccess>3</t:MaximumConcurrentAccess></t:ThrottleAssertion></p:All></p:ExactlyOne>"), throttle.Policy{MaxConcurrent: 3}},
		{"allow and deny", current(entry("DOMAIN", "*.Example.com", "<t:Allow/>") + entry("IP", "8.1.1.1 – 8.1.2.4", "<t:Deny/>")), rules(
			throttle.Rule{Kind: throttle.Domain, ID: "*.Example.com", Access: throttle.Allow},
			throttle.Rule{Kind: throttle.IP, ID: "8.1.1.1 – 8.1.2.4", Access: throttle.Deny})},
		{"old, where the first alternative wins", policy("<t:ThrottleAssertion>" +
			oldEntry("other", "<p:All>"+rate("2", "60000")+`<t:ProhibitTimePeriod p:Optional="true"/></p:All><t:IsAllow>true</t:IsAllow>`) +
			oldEntry("::1", "<t:IsAllow>false</t:IsAllow><p:All>"+rate("2", "5")+"</p:All>") +
			oldEntry("::2", "<t:IsAllow> true </t:IsAllow>") + "</t:ThrottleAssertion>"),
			rules(other, throttle.Rule{ID: "::1", Access: throttle.Deny}, throttle.Rule{ID: "::2", Access: throttle.Allow})},
		{"bare", policy(rate("0", "800") + "<t:ProhibitTimePeriod>1000</t:ProhibitTimePeriod>"),
			rules(throttle.Rule{Kind: throttle.Everyone, Period: 800 * time.Millisecond, Prohibit: time.Second})},
		{"environment", current(entry("IP", "$SYSTEM:OFFICE", control(rate(" $SYSTEM:COUNT\n", "1000")))),
			rules(throttle.Rule{ID: "10.0.0.0/8", Count: 7, Period: time.Second})},
		{"tier", strings.Replace(tier("<t:x-wso2-StopOnQuotaReach>False</t:x-wso2-StopOnQuotaReach><t:Plan>R&amp;D</t:Plan>"), "t:type", `t:displayName="Best" t:type`, 1),
			rules(throttle.Rule{Kind: throttle.Role, ID: "Gold", Count: 1, Period: time.Millisecond, Attributes: map[string]string{
				policyxml.StopOnQuotaReach: "false", policyxml.DisplayName: "Best", "Plan": "R&D"}})},
	}
}

func TestParse(t *testing.T) {
	for _, c := range validCases() {
		t.Run(c.name, func(t *testing.T) {
			document, err := parse(c.text)
			if err != nil {
				t.Fatal(err)
			}
			if !reflect.DeepEqual(document.Policy, c.want) || len(document.Warnings) > 0 || len(document.Lines) != len(c.want.Rules) {
				t.Errorf("got %+v\nwant %+v", document, c.want)
			}
		})
	}
}

func TestEachMistakeDrawsOneError(t *testing.T) {
	allow := entry("IP", "other", "<t:Allow/>")
	for _, c := range []struct{ text, want string }{
		{"", "1:1:"},
		{"<a>\n<b></a>", "2:"},
		{"<definitions/>", "starts with <wsp:Policy>, not <definitions>"},
		{"<Policy/>", "is in no namespace, but belongs in " + policyxml.PolicyNamespace},
		{policy(""), "the policy is empty"},
		{strings.Replace(current(allow), "wso2commons", "commons", 1), "belongs in " + policyxml.ThrottleNamespace},
		{policy(`<p:PolicyReference URI="#a"/>`), "not supported"},
		{policy(allow), "belongs inside a <throttle:MediatorThrottleAssertion>"},
		{policy("<t:MaximumCount>1</t:MaximumCount>"), "needs a <throttle:UnitTime>"},
		{policy(rate("ten", "1")), `2:1: <t:MaximumCount> must be a whole number, not "ten"`},
		{policy(rate("", "1")), `must be a whole number, not ""`},
		{policy(rate("-1", "1")), "at least 0"},
		{policy(rate("1", "0")), "at least 1"},
		{policy(rate("99999999999999999999", "1")), "at most"},
		{policy(rate("1", "9999999999999999")), "at most"},
		{policy(rate("<b/>", "1")), "holds a value, not the element <b>"},
		{policy(rate("$SYSTEM:NONE", "1")), `"NONE", which is not set`},
		{policy(rate("$SYSTEM:SECRET", "1")), "not the value of $SYSTEM:SECRET"},
		{policy(rate("1", "1") + "<t:UnitTime>2</t:UnitTime>"), "conflicts with <t:UnitTime> on line 2"},
		{policy(rate("1", "1") + `<t:ProhibitTimePeriod p:Optional="yes"/>`), "true or false"},
		{policy(rate("1", "1") + `<t:ProhibitTimePeriod unit="s"/>`), `unknown attribute "unit"`},
		{current("5" + allow), `cannot hold the text "5"`},
		{current(entry("IP", "$SYSTEM:SECRET", "<t:Allow/>")), "not a valid ID of type IP"},
		{current(entry("IP", "10.0.0.9-10.0.0.1", "<t:Allow/>")), "reversed"},
		{current(entry("IP", "others", "<t:Allow/>")), `did you mean "other"?`},
		{current(entry("DOMAIN", "a.*.com", "<t:Allow/>")), "not a domain name"},
		{current(entry("ROLE", " ", "<t:Allow/>")), "needs a name"},
		{current(entry("Domain", "a.com", "<t:Allow/>")), `did you mean "DOMAIN"?`},
		{current(strings.Replace(allow, "t:type", "typ", 1)), `did you mean "type"?`},
		{current(strings.Replace(allow, `t:type="IP"`, "", 1)), "needs throttle:type"},
		{current(strings.ReplaceAll(allow, "t:ID", "t:Id")), `did you mean "ID"?`},
		{current(entry("IP", "other", "")), "needs one of"},
		{current(entry("IP", "other", "<t:Alow/>")), `did you mean "Allow"?`},
		{current(entry("IP", "other", "<t:Allow/><t:Deny/>")), "conflicts with <t:Allow>"},
		{current(entry("IP", "other", "<t:Allow><t:UnitTime>1</t:UnitTime></t:Allow>")), "does not belong in <t:Allow>"},
		{current(entry("IP", "other", "<t:Allow/>"+allow)), "<t:ID> does not belong"},
		{current(entry("IP", "other", control(rate("1", "1")+"<t:MaximumConcurrentAccess>1</t:MaximumConcurrentAccess>"))), "does not belong in <t:Control>"},
		{current("<p:Policy><t:Deny/></p:Policy>"), "applies to nobody"},
		{current(oldEntry("other", "<t:IsAllow>yes</t:IsAllow>")), "true or false"},
		{current(oldEntry("other", "<t:IsAllow>true</t:IsAllow><p:All>"+rate("x", "1")+"</p:All>")), "whole number"},
		{tier("<t:x-wso2-StopOnQuotaReach>no</t:x-wso2-StopOnQuotaReach>"), "true or false"},
		{tier("<t:a/><t:a/>"), "given twice"},
	} {
		_, err := parse(c.text)
		list, ok := errors.AsType[*policyxml.Error](err)
		if !ok || len(list.Problems) != 1 || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s\ngot  %v\nwant %s", c.text, err, c.want)
		}
	}
}

func TestEnvironmentIsClosedByDefault(t *testing.T) {
	t.Setenv("COUNT", "1")
	if _, err := policyxml.Parse([]byte(policy(rate("$SYSTEM:COUNT", "1"))), policyxml.Options{}); err == nil {
		t.Error("read the environment without being given a lookup")
	}
}

func TestWarnings(t *testing.T) {
	allow := entry("IP", "10.0.0.*", "<t:Allow/>")
	for text, want := range map[string]string{
		"<wsp:Policy><throttle:MaximumConcurrentAccess>1</throttle:MaximumConcurrentAccess></wsp:Policy>": `the prefix "throttle" is not declared`,
		current(""): "every caller passes",
		current(allow + entry("IP", "10.0.0.0/24", "<t:Deny/>")):             "3:11: this entry has no effect: the one on line 2",
		current("<p:ExactlyOne>" + allow + allow + "</p:ExactlyOne>"):        "only the first alternative",
		tier("<t:x-wso2-stopOnQuotaReach>false</t:x-wso2-stopOnQuotaReach>"): "did you mean",
	} {
		if document, err := parse(text); err != nil || !strings.Contains(fmt.Sprint(document.Warnings), want) {
			t.Errorf("%s\ngot  %+v, %v\nwant %s", text, document, err, want)
		}
	}
}

func TestMarshalRefusesWhatParseWouldNotReadBack(t *testing.T) {
	everyone := throttle.Rule{Kind: throttle.Everyone, Period: time.Second}
	for _, p := range []throttle.Policy{
		{MaxConcurrent: -1},
		rules(throttle.Rule{ID: "nonsense", Access: throttle.Allow}),
		rules(throttle.Rule{ID: "other", Period: time.Microsecond}),
		rules(throttle.Rule{Kind: throttle.Everyone, Access: throttle.Deny}),
		rules(everyone, everyone),
		rules(throttle.Rule{Kind: throttle.Role, ID: "$SYSTEM:HOME", Access: throttle.Allow}),
		rules(throttle.Rule{Kind: throttle.Role, ID: "a\x00", Access: throttle.Allow}),
		rules(throttle.Rule{ID: "other", Period: time.Second, Attributes: map[string]string{"a b": ""}}),
		rules(throttle.Rule{ID: "other", Access: throttle.Allow, Attributes: map[string]string{"a": ""}}),
	} {
		if data, err := policyxml.Marshal(p); err == nil {
			t.Errorf("%+v was written as %s", p, data)
		}
	}
}

func checkRoundTrip(t interface{ Fatalf(string, ...any) }, want throttle.Policy) {
	data, err := policyxml.Marshal(want)
	if err != nil {
		t.Fatalf("%+v: %v", want, err)
	}
	if got, err := parse(string(data)); err != nil || !reflect.DeepEqual(got.Policy, want) {
		t.Fatalf("%s\ngot  %+v, %v\nwant %+v", data, got, err, want)
	}
}

func TestRoundTrip(t *testing.T) {
	text := rapid.StringMatching(`[a-zé<&"]([ a-z<>&'\]\r\n\t]{0,8}[a-z>])?`)
	millis := func(t *rapid.T, least int64) time.Duration {
		return time.Duration(rapid.Int64Range(least, throttle.MaxPeriod.Milliseconds()).Draw(t, "ms")) * time.Millisecond
	}
	policies := rapid.Custom(func(t *rapid.T) throttle.Policy {
		p := throttle.Policy{MaxConcurrent: rapid.Int64Range(0, 3).Draw(t, "concurrent")}
		for range rapid.IntRange(0, 4).Draw(t, "rules") {
			rule := rapid.SampledFrom([]throttle.Rule{
				{ID: "other"}, {ID: "::1 - ::9"}, {Kind: throttle.Domain, ID: "*.example.com"}, {Kind: throttle.Role, ID: text.Draw(t, "role")},
			}).Draw(t, "rule")
			if rule.Access = throttle.Access(rapid.IntRange(0, 2).Draw(t, "access")); rule.Access == throttle.Control {
				rule.Count, rule.Period, rule.Prohibit = rapid.Int64Range(0, throttle.MaxCount).Draw(t, "count"), millis(t, 1), millis(t, 0)
				if rapid.Bool().Draw(t, "attributes") {
					rule.Attributes = rapid.MapOfN(rapid.SampledFrom([]string{"Plan", "ID", "Policy", policyxml.DisplayName}), text, 1, 3).Draw(t, "map")
				}
			}
			p.Rules = append(p.Rules, rule)
		}
		if rapid.Bool().Draw(t, "bare") {
			p.Rules = append(p.Rules, throttle.Rule{Kind: throttle.Everyone, Count: 1, Period: millis(t, 1)})
		}
		return p
	})
	for seed := range 300 {
		checkRoundTrip(t, policies.Example(seed))
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range validCases() {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		document, err := parse(text)
		if err != nil {
			if err.Error() == "" {
				t.Fatal("an error without a cause")
			}
			return
		}
		if _, err := throttle.NewMatcher(document.Policy.Rules); err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(fmt.Sprint(document.Policy), "$SYSTEM:") {
			checkRoundTrip(t, document.Policy)
		}
	})
}
