package xmltree

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"sluice/internal/testtool"
)

var wellFormed = []string{
	`<?xml version="1.0" standalone="yes"?><!--c--><p:a xmlns:p="u" xmlns="v" p:b='1' c="&lt;&#x41;"><d>é&amp;</d><e/></p:a><?p d?>`,
	"<a xml:lang='en'>t<![CDATA[<]]>\r\n<b xmlns='' x = 'y'></b ><!-- c --><?q?>&#233;</a>",
}

// Damaged documents must be refused exactly when xmllint refuses them.
func TestAgreesWithXmllint(t *testing.T) {
	xmllint, dir := testtool.Need(t, "xmllint"), t.TempDir()
	pieces := strings.Split("<|>|/|&|;|'|\"|=|:| |-|--|]]>|?|!|#|x|1|p:|xmlns|xml|é|×|\x01|\xFF|\uFFFF|<d>|</d>| c='2'|", "|")
	random := rand.New(rand.NewPCG(3, 4))
	documents, args := map[string]string{}, []string{"--noout", "--nonet"}
	for i := range 2000 {
		text := wellFormed[i%len(wellFormed)]
		from := strings.Index(text, "<!--c-->") + 1 // xmllint lets some faults in the XML declaration pass.
		at := from + random.IntN(len(text)-from)
		text = text[:at] + pieces[random.IntN(len(pieces))] + text[min(at+random.IntN(3), len(text)):]
		name := fmt.Sprintf("%d.xml", i)
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		documents[name], args = text, append(args, name)
	}
	cmd := exec.Command(xmllint, args...)
	cmd.Dir = dir
	report, _ := cmd.CombinedOutput()
	refused := map[string]bool{}
	for _, m := range regexp.MustCompile(`(?m)^(\d+\.xml):\d+: \w+ error : (.*)`).FindAllStringSubmatch(string(report), -1) {
		refused[m[1]] = refused[m[1]] || !strings.Contains(m[2], "is not a valid URI")
	}
	for name, text := range documents {
		if _, err := Parse([]byte(text), Options{}); (err != nil) != refused[name] {
			t.Errorf("%q: got %v; xmllint refused it: %v", text, err, refused[name])
		}
	}
}

// outline lists the elements, attribute names and text that encoding/xml finds.
func outline(data []byte) (string, error) {
	var b strings.Builder
	decoder, depth := xml.NewDecoder(bytes.NewReader(data)), 0
	for {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return b.String(), nil
		} else if err != nil {
			return "", err
		}
		switch token := token.(type) {
		case xml.StartElement:
			depth++
			fmt.Fprintf(&b, "<%v", token.Name)
			for _, a := range token.Attr {
				if a.Name.Space != "xmlns" && a.Name != (xml.Name{Local: "xmlns"}) {
					fmt.Fprint(&b, a.Name, CollapseSpace(a.Value))
				}
			}
		case xml.EndElement:
			depth--
			b.WriteString(">")
		case xml.CharData:
			if depth > 0 {
				b.Write(token)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range wellFormed {
		f.Add([]byte(seed))
	}
	f.Add([]byte(`<!DOCTYPE a [<!ENTITY e "<b c='&#38;#60;'/>"><!ATTLIST a xmlns CDATA "u" i (x|y) #FIXED 'x'>]><a>&e;</a>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = ParseFragment(string(data), Options{})
		_, strictErr := Parse(data, Options{})
		doc, err := Parse(data, Options{AllowDoctype: true, Lenient: strictErr != nil, Positions: true})
		if err != nil {
			return
		}
		written := doc.String()
		if again := mustParse(t, written); again.String() != written || again.Text() != doc.Text() {
			t.Fatalf("%q changes when read back", written)
		}
		// encoding/xml knows only UTF-8, version 1.0 and the names of an older edition.
		if strictErr != nil || bytes.IndexByte(data, 0) >= 0 {
			return
		}
		want, err := outline(data)
		if err != nil {
			if !regexp.MustCompile("invalid XML name|encoding|version").MatchString(err.Error()) {
				t.Fatalf("accepted %q, but encoding/xml says: %v", data, err)
			}
		} else if got, _ := outline([]byte(written)); got != want {
			t.Fatalf("%q: read as %q, by encoding/xml as %q", data, got, want)
		}
	})
}
