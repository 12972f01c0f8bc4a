package httpwire

import (
	"reflect"
	"strings"
	"testing"
)

func FuzzPlainHeads(f *testing.F) {
	for _, start := range []string{"POST /a/b?c=%20 HTTP/1.1", "GET //a:b@c/[d] HTTP/1.1", "HTTP/1.1 200 OK", "HTTP/1.1 500  x "} {
		for _, fields := range []string{
			"Host: a:1\r\nContent-Length: 12\r\nSOAPAction: \"urn:a\"\r\n",
			"host:a\r\ncontent-length:007 \r\nConnection: close\r\nKeep-Alive: 5\r\nConnection: keep-alive\r\n",
			"Host: a\r\nHost: b\r\nContent-Length: 1\r\n",
			"Host: a\r\nContent-Length: 1\r\nContent-Length: 2\r\n",
			"Host: a\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n",
			"Host: a\r\nContent-Length: +1\r\n",
			"Host: a\r\nContent-Length: 1\r\nX: a\nY: b\r\n",
			"Host: a\r\nContent-Length: 1\r\nX: 12345678\x00\r\n",
		} {
			f.Add(start + "\r\n" + fields + "\r\n")
		}
	}
	f.Fuzz(func(t *testing.T, message string) {
		in := new(buffers).input(strings.NewReader(message))
		head, err := in.peekHead(nil)
		if err != nil {
			return
		}
		var plainReq, fullReq Request
		if plain, ok := plainRequest(head, &plainReq); ok {
			if full, err := in.parseAnyRequest(head, &fullReq); err != nil || plain != full || !reflect.DeepEqual(plainReq, fullReq) {
				t.Fatalf("%q is plainly %+v %+v, but in full %+v %+v, %v", head, plain, plainReq, full, fullReq, err)
			}
		}
		var plainResp, fullResp Response
		if length, persistent, ok := plainReply(head, &plainResp); ok {
			fullLength, fullPersistent, err := in.parseAnyReply(head, "GET", &fullResp)
			if err != nil || length != fullLength || persistent != fullPersistent || !reflect.DeepEqual(plainResp, fullResp) {
				t.Fatalf("%q is plainly %d %+v, but in full %d %+v, %v", head, length, plainResp, fullLength, fullResp, err)
			}
		}
	})
}

func TestUsualHeadsArePlain(t *testing.T) {
	if _, ok := plainRequest("POST /a?b=c HTTP/1.1\r\nHost: a:1\r\nConnection: Keep-Alive\r\nContent-Length: 3\r\n\r\n", &Request{}); !ok {
		t.Error("a usual request took the slow way")
	}
	if _, _, ok := plainReply("HTTP/1.1 200 OK\r\nKeep-Alive: timeout=5\r\nContent-Length: 3\r\n\r\n", &Response{}); !ok {
		t.Error("a usual reply took the slow way")
	}
}

func TestIsPrintableJudgesEveryByteInEveryPlace(t *testing.T) {
	for c := range 256 {
		for at := range 9 {
			text := []byte("~ ~ ~ ~ ~")
			text[at] = byte(c)
			if got := isPrintable(string(text)); got != (c >= ' ' && c <= '~') {
				t.Fatalf("isPrintable(%q) = %v", text, got)
			}
		}
	}
}
