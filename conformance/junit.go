package conformance

import (
	"encoding/xml"
	"io"
	"strconv"
	"strings"
)

type junitReport struct {
	XMLName  xml.Name      `xml:"testsuites"`
	Tests    int           `xml:"tests,attr"`
	Failures int           `xml:"failures,attr"`
	Suites   []*junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name      string        `xml:"name,attr"`
	ClassName string        `xml:"classname,attr"`
	File      string        `xml:"file,attr"`
	Line      int           `xml:"line,attr"`
	Seconds   string        `xml:"time,attr"`
	Failure   *junitFailure `xml:"failure"`
}

type junitFailure struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes results in the JUnit XML format that CI servers read, with a suite for each file.
func WriteJUnit(w io.Writer, results []Result) error {
	report := junitReport{Tests: len(results)}
	suites := map[string]*junitSuite{}
	for _, result := range results {
		c := result.Case
		suite := suites[c.File]
		if suite == nil {
			suite = &junitSuite{Name: c.File}
			suites[c.File], report.Suites = suite, append(report.Suites, suite)
		}
		entry := junitCase{
			Name: c.Name, ClassName: c.File, File: c.File, Line: c.Line,
			Seconds: strconv.FormatFloat(result.Duration.Seconds(), 'f', 3, 64),
		}
		if result.Failure != "" {
			firstLine, _, _ := strings.Cut(result.Failure, "\n")
			entry.Failure = &junitFailure{Message: firstLine, Text: result.Failure}
			suite.Failures++
			report.Failures++
		}
		suite.Tests++
		suite.Cases = append(suite.Cases, entry)
	}
	document, err := xml.MarshalIndent(report, "", "  ")
	if err == nil {
		_, err = io.WriteString(w, xml.Header+string(document)+"\n")
	}
	return err
}
