package mediation_test

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"sluice/mediation"
	"sluice/sequences"
)

// These limits need inputs too large to spell out in a case file. Each is tried at its value and one past it.

const parsing = `<sequence` + xmlns + ` name="main"><property name="n" expression="count(//*)"/>
	<property name="NO_ENTITY_BODY" scope="axis2" value="true"/><respond/></sequence>`

func bothSides(t *testing.T, limit int, refusal, naming string, try func(size int) string) {
	t.Helper()
	if got := try(limit); !strings.HasPrefix(got, "200") {
		t.Errorf("at %d: %.300s", limit, got)
	}
	if got := try(limit + 1); !strings.HasPrefix(got, refusal) || !strings.Contains(got, naming) {
		t.Errorf("past %d: %.300s", limit, got)
	}
}

// raw sends the text as it is, and returns the status and body of the answer.
func (r *rig) raw(text string) string {
	conn, err := net.Dial("tcp", r.address)
	check(r.t, err)
	defer conn.Close()
	_, err = io.WriteString(conn, text)
	check(r.t, err, conn.SetDeadline(time.Now().Add(time.Minute)))
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	check(r.t, err)
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return fmt.Sprintf("%d %s", response.StatusCode, body)
}

func TestHeaderSizeLimit(t *testing.T) {
	r := serveText(t, saying("main", "one"), mediation.Options{})
	bothSides(t, 32<<10, "431", "32", func(size int) string {
		const start, end = "GET / HTTP/1.1\r\nHost: a\r\nPad: ", "\r\n\r\n"
		return r.raw(start + strings.Repeat("x", size-len(start+end)) + end)
	})
}

func document(size int) string { return "<a>" + strings.Repeat("x", size-len("<a></a>")) + "</a>" }

func TestDefaultBodyLimit(t *testing.T) {
	r := serveText(t, parsing, mediation.Options{})
	bothSides(t, 32<<20, "413", "--max-body", func(size int) string {
		got, _ := r.send("POST", "/", document(size), "Content-Type", "application/xml")
		return got
	})
}

func TestBodyLimitAfterDecompression(t *testing.T) {
	const limit = 100_000
	r := serveText(t, parsing, mediation.Options{MaxBody: limit})
	bothSides(t, limit, "413", "--max-body", func(size int) string {
		got, _ := r.send("POST", "/", gzipped(t, document(size)), "Content-Type", "application/xml", "Content-Encoding", "gzip")
		return got
	})
}

func TestDepthLimits(t *testing.T) {
	r := serveText(t, parsing, mediation.Options{})
	for _, c := range []struct{ contentType, open, close string }{
		{"application/xml", "<a>", "</a>"}, {"application/json", `{"a":`, "}"}, {"application/json", "[", "]"},
	} {
		bothSides(t, 256, "400", "256", func(depth int) string {
			got, _ := r.send("POST", "/", strings.Repeat(c.open, depth)+"1"+strings.Repeat(c.close, depth), "Content-Type", c.contentType)
			return got
		})
	}
}

func TestNestingLimit(t *testing.T) {
	for kind, level := range map[string]string{
		"sequence": `<sequence name="%d">%s</sequence>`, "template": `<template name="%d"><sequence>%s</sequence></template>`,
	} {
		call := map[string]string{"sequence": `<sequence key="%d"/>`, "template": `<call-template target="%d"/>`}[kind]
		bothSides(t, 128, "500", "128", func(depth int) string {
			config := `<sequence name="main">` + fmt.Sprintf(call, 2) + `</sequence>` + fmt.Sprintf(level, depth, "<respond/>")
			for i := 2; i < depth; i++ {
				config += fmt.Sprintf(level, i, fmt.Sprintf(call, i+1))
			}
			got, _ := serveText(t, "<definitions"+xmlns+">"+config+"</definitions>", mediation.Options{}).send("GET", "/", "")
			return got
		})
	}
}

func TestQueueLimit(t *testing.T) {
	const limit = 1024
	r := serveText(t, `<sequence`+xmlns+` name="main">
		<rateLimit id="r" attempts="1" delay="1 minute"><default limit="1" per="1 minute"/></rateLimit><respond/></sequence>`, mediation.Options{})
	r.send("GET", "/", "")
	before, answers := r.clock.Scheduled(), make(chan string, limit)
	for i := range limit {
		go func() {
			got, _ := r.send("GET", "/", "")
			answers <- got[:3]
		}()
		if i%64 == 63 { // so that a small backlog does not overflow
			eventually(t, "the requests wait", func() bool { return r.clock.Scheduled() > before+i })
		}
	}
	if got, _ := r.send("GET", "/", ""); !strings.HasPrefix(got, "429") || len(answers) > 0 {
		t.Errorf("past the limit: %s; %d within it did not wait", got, len(answers))
	}
	r.clock.Advance(time.Minute)
	statuses := map[string]int{}
	for range limit {
		statuses[<-answers]++
	}
	if statuses["200"] != 1 || statuses["429"] != limit-1 {
		t.Errorf("after the wait: %v", statuses)
	}
}

func TestFileSizeLimit(t *testing.T) {
	folder := t.TempDir()
	put(t, folder, "main.xml", `<definitions`+xmlns+`><localEntry key="a" src="file:.big"/></definitions>`, ".big", "")
	bothSides(t, 64<<20, "error", "64 MiB", func(size int) string {
		check(t, os.Truncate(filepath.Join(folder, ".big"), int64(size)))
		if problems := mediation.Check(folder, mediation.Options{}); len(problems) > 0 {
			return fmt.Sprint(problems[0].Severity, problems)
		}
		return "200"
	})
}

func TestLargeBodiesShareABudgetThatSmallOnesIgnore(t *testing.T) {
	const free, budget = 64 << 10, 300_000
	parked, proceed := make(chan struct{}), make(chan struct{})
	config := strings.Replace(parsing, "<respond/>", `<class name="park"/><respond/>`, 1)
	r := serveText(t, config, mediation.Options{MaxBody: budget, MaxBuffered: budget, Mediators: map[string]sequences.Factory{
		"park": class(func(m *sequences.Message) (bool, error) {
			if m.Target() == "/park" {
				parked <- struct{}{}
				<-proceed
			}
			return true, nil
		}),
	}})
	post := func(target string, size int) string {
		got, _ := r.send("POST", target, document(size), "Content-Type", "application/xml")
		return got
	}
	held := make(chan string)
	go func() { held <- post("/park", free+200_000) }()
	<-parked
	bothSides(t, free+100_000, "503", "--max-buffered", func(size int) string { return post("/", size) })
	go func() { held <- post("/park", free+100_000) }()
	<-parked
	bothSides(t, free, "503", "--max-buffered", func(size int) string { return post("/", size) })
	if got, _ := r.send("POST", "/", gzipped(t, document(200_000)), "Content-Type", "application/xml", "Content-Encoding", "gzip"); !strings.HasPrefix(got, "503") {
		t.Errorf("a body that is small only until it is decompressed: %s", got)
	}
	close(proceed)
	if got := <-held + <-held + post("/", budget); got != "200 200 200 " {
		t.Errorf("afterwards: %.300s", got)
	}
}

func gzipped(t *testing.T, text string) string {
	var packed strings.Builder
	writer := gzip.NewWriter(&packed)
	_, err := io.WriteString(writer, text)
	check(t, err, writer.Close())
	return packed.String()
}
