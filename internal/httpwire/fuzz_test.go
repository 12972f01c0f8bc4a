package httpwire

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"
)

// decode reads one message and returns its content and what follows it.
func decode(t *testing.T, source io.Reader, parse func(in *input, head string) (int64, error)) (content, rest []byte, err error) {
	var (
		pools   buffers
		counted = &io.LimitedReader{R: source, N: 1 << 30}
		in      = pools.input(counted)
	)
	head, err := in.peekHead(nil)
	if err != nil {
		return nil, nil, err
	}
	before := counted.N
	length, err := parse(in, head)
	if counted.N != before {
		t.Fatalf("parsing the complete head %q waited for more", head)
	}
	if err != nil {
		return nil, nil, err
	}
	if content, err = io.ReadAll(&stream{decoder: newDecoder(in, length)}); err != nil {
		return nil, nil, err
	}
	rest, err = io.ReadAll(in)
	return content, rest, err
}

// agree checks that a message has one reading, whether it comes whole or byte by byte, and that net/http, if it
// accepts the message too, sees it end in the same place.
func agree(t *testing.T, message string, parse func(*input, string) (int64, error), oracle func(*bufio.Reader) (io.ReadCloser, error)) {
	content, rest, err := decode(t, strings.NewReader(message), parse)
	slowContent, slowRest, slowErr := decode(t, iotest.OneByteReader(strings.NewReader(message)), parse)
	if (err == nil) != (slowErr == nil) || !bytes.Equal(content, slowContent) || !bytes.Equal(rest, slowRest) {
		t.Fatalf("whole: %q, %q, %v; byte by byte: %q, %q, %v", content, rest, err, slowContent, slowRest, slowErr)
	}
	in := bufio.NewReader(strings.NewReader(message))
	body, oracleErr := oracle(in)
	if err != nil || oracleErr != nil {
		return
	}
	defer body.Close()
	wantContent, err := io.ReadAll(body)
	wantRest, _ := io.ReadAll(in)
	if err == nil && (!bytes.Equal(content, wantContent) || !bytes.Equal(rest, wantRest)) {
		t.Fatalf("read %q then %q, but net/http reads %q then %q", content, rest, wantContent, wantRest)
	}
}

func FuzzRequest(f *testing.F) {
	f.Add(crlf(get + get))
	f.Add(crlf("PUT http://h?q HTTP/1.0\nConnection: a, close\nA: 1\nContent-Length: 2\n\nabc"))
	f.Add(crlf(postChunks + "1;x\na\n0\nT: 1\n\nrest"))
	f.Fuzz(func(t *testing.T, message string) {
		agree(t, message, func(in *input, head string) (int64, error) {
			parsed, err := in.parseRequest(head, new(Request))
			return parsed.length, err
		}, func(in *bufio.Reader) (io.ReadCloser, error) {
			req, err := http.ReadRequest(in)
			if err != nil {
				return nil, err
			}
			return req.Body, nil
		})
	})
}

func FuzzReply(f *testing.F) {
	f.Add(crlf(ok + ok))
	f.Add(crlf("HTTP/1.0 200\nA: 1\n 2\n\nto the end"))
	f.Add(crlf(okChunks + "1;x\na\n0\nT: 1\n\nrest"))
	f.Fuzz(func(t *testing.T, message string) {
		if strings.Contains(message, " :") {
			t.Skip("a gateway repairs such a name, and net/http does not")
		}
		agree(t, message, func(in *input, head string) (int64, error) {
			length, _, err := in.parseReply(head, "GET", new(Response))
			return length, err
		}, func(in *bufio.Reader) (io.ReadCloser, error) {
			resp, err := http.ReadResponse(in, nil)
			if err != nil {
				return nil, err
			}
			return resp.Body, nil
		})
	})
}
