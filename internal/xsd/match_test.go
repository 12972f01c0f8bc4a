package xsd

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

// randomParticle returns one content model as a schema's particle and as a regular expression.
func randomParticle(random *rand.Rand, depth int) (particle, pattern string) {
	least := random.IntN(3)
	most := fmt.Sprint(max(least, 1) + random.IntN(2))
	count := fmt.Sprintf("{%d,%s}", least, most)
	if random.IntN(5) == 0 {
		most, count = "unbounded", fmt.Sprintf("{%d,}", least)
	}
	occurs := fmt.Sprintf(`minOccurs="%d" maxOccurs="%s"`, least, most)
	if depth == 0 {
		name := string(rune('a' + random.IntN(3)))
		return fmt.Sprintf(`<element name=%q %s/>`, name, occurs), name + count
	}
	var particles, patterns []string
	for range 1 + random.IntN(3) {
		particle, pattern := randomParticle(random, random.IntN(depth))
		particles, patterns = append(particles, particle), append(patterns, pattern)
	}
	group, separator := "sequence", ""
	if random.IntN(2) == 0 {
		group, separator = "choice", "|"
	}
	return fmt.Sprintf("<%s %s>%s</%[1]s>", group, occurs, strings.Join(particles, "")), "(?:" + strings.Join(patterns, separator) + ")" + count
}

func rootWith(particle string) string {
	return `<element name="r"><complexType>` + particle + `</complexType></element>`
}

func matchesAll(schema *Schema, names string) (m *matcher, ok bool) {
	m = &matcher{}
	m.reset(schema.elements[qname{"urn:t", "r"}].typ.model)
	for i := range names {
		if _, err := m.next(qname{"urn:t", names[i : i+1]}); err != nil {
			return m, false
		}
	}
	return m, m.isComplete()
}

func TestContentModelsAgreeWithRegularExpressions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	words := []string{""}
	for i := 0; len(words[i]) < 5; i++ {
		words = append(words, words[i]+"a", words[i]+"b", words[i]+"c")
	}
	for count := 6; count < 20; count++ {
		words = append(words, strings.Repeat("a", count), strings.Repeat("ab", count/2), strings.Repeat("bbc", count/3))
	}
	for compiled := 0; compiled < 300; {
		particle, pattern := randomParticle(random, 3)
		schema, err := compileFiles(t, map[string]string{"main.xsd": wholeSchema(rootWith(particle))})
		if err != nil {
			if !strings.Contains(err.Error(), "ambiguous") {
				t.Fatal(err)
			}
			continue
		}
		compiled++
		reference := regexp.MustCompile("^" + pattern + "$")
		for _, word := range words {
			if _, got := matchesAll(schema, word); got != reference.MatchString(word) {
				t.Fatalf("%s on %q: got %v", pattern, word, got)
			}
		}
	}
}

func TestLargeNestedCountsKeepFewReadings(t *testing.T) {
	schema := mustCompile(t, rootWith(`<sequence maxOccurs="100"><element name="a" maxOccurs="200"/></sequence>`))
	if m, ok := matchesAll(schema, strings.Repeat("a", 19_900)); !ok || len(m.readings) > 2*len(m.at.path) {
		t.Errorf("valid: %v, with the readings %v", ok, m.readings)
	}
	if _, ok := matchesAll(schema, strings.Repeat("a", 20_001)); ok {
		t.Error("one more than 100 times 200 is valid")
	}
}

func TestTooManyReadingsAreRefused(t *testing.T) {
	schema := mustCompile(t, rootWith(`<sequence minOccurs="900" maxOccurs="900"><element name="a" maxOccurs="900"/></sequence>`))
	err := schema.Validate(parse(t, wholeDocument("<r>"+strings.Repeat("<a/>", 400)+"</r>")))
	if err == nil || !strings.HasSuffix(err.Error(), "(limit)") {
		t.Errorf("got %v", err)
	}
}
