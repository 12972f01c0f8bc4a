package xmlconf

import (
	"strings"
	"testing"

	"sluice/internal/diag"
)

func report(problems *diag.List) string {
	var lines []string
	for _, d := range problems.All() {
		lines = append(lines, d.String())
	}
	return strings.Join(lines, "\n")
}

func TestAuditReportsWhateverNothingAskedFor(t *testing.T) {
	var problems diag.List
	root := Wrap(Parse("a.xml", []byte(`<a namex="x" on="yes" description="d">
<b size="-1" extra="1"/><b/>
<data><anything/></data><dat/><description/>stray
</a>`), nil, &problems), "a.xml", &problems)
	root.Require("name")
	root.Bool("on", false)
	b := root.Child("b")
	b.Strict()
	b.Int("size", 1, 0)
	root.Child("data").Content()
	root.Audit()

	const want = `a.xml:1:1: error: <a> needs a value for "name"
a.xml:1:1: warning: the text "stray" inside <a> means nothing
a.xml:1:4: warning: unknown attribute "namex" on <a> is ignored; did you mean "name"?
a.xml:1:14: error: on="yes" is not one of true, false
a.xml:2:4: error: size is "-1", but must be a whole number, 0 or more
a.xml:2:14: error: unknown attribute "extra" on <b>
a.xml:2:25: error: <a> takes only one <b>
a.xml:3:25: error: unknown element <dat> in <a>; did you mean "data"?`
	if got := report(&problems); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestAnUndeclaredPrefixIsReportedOnce(t *testing.T) {
	var problems diag.List
	root := Parse("a.xml", []byte(`<p:a><p:b/></p:a>`), map[string]string{"p": "urn:p"}, &problems)
	if all := problems.All(); root.Space != "urn:p" || len(all) != 1 || all[0].Code != diag.Repaired {
		t.Errorf("got namespace %q and %v", root.Space, all)
	}
}
