package httpwire

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// Lengths that are not a count, as fasthttp has them.
const (
	lengthChunked    = -1
	lengthUntilClose = -2
)

// A syntaxError is a message that breaks HTTP, in words fit for its sender.
type syntaxError struct {
	status int // for a request
	detail string
}

func (e *syntaxError) Error() string { return e.detail }

func malformed(detail string) error { return &syntaxError{400, detail} }

// peekHead waits for a start line and header section, and returns a copy of them. They stay in the buffer.
// slow, unless nil, is called before the first wait.
func (in *input) peekHead(slow func()) (string, error) {
	for scanned, blank := 0, 0; ; {
		b := in.buffered()
		if len(b) > 0 && (b[0] == '\r' || b[0] == '\n') { // some peers add a line break after a body
			if blank++; blank > 16 {
				return "", malformed("the message starts with empty lines")
			}
			_, _ = in.Discard(1)
			continue
		}
		for {
			n := bytes.IndexByte(b[scanned:], '\n')
			if n < 0 {
				break
			}
			empty := n == 0 || n == 1 && b[scanned] == '\r'
			if scanned += n + 1; empty {
				return string(b[:scanned]), nil
			}
		}
		if len(b) >= MaxHeaderBytes {
			return "", &syntaxError{431, fmt.Sprintf("the headers exceed the limit of %d KiB", MaxHeaderBytes>>10)}
		}
		if slow != nil {
			slow()
			slow = nil
		}
		if _, err := in.Peek(len(b) + 1); err != nil {
			return "", err
		}
	}
}

// validate has fasthttp parse, and consume, the head that was peeked.
func (in *input) validate(head string, isRequest bool) error {
	var err error
	want := in.Buffered() - len(head)
	if !strings.HasSuffix(head, "\r\n\r\n") {
		return malformed("the header lines do not end with CR LF")
	}
	if isRequest {
		err = in.request.Read(in.Reader)
	} else {
		err = in.reply.Read(in.Reader)
	}
	if err != nil {
		// The rest of fasthttp's message quotes the buffer, with any credentials in it.
		cause, _, _ := strings.Cut(err.Error(), `"`)
		cause, _, _ = strings.Cut(cause, ": buffer size=")
		return malformed(strings.TrimRight(strings.Replace(cause, "fasthttp: ", "", 1), ":=,. "))
	}
	if in.Buffered() != want {
		return malformed("the end of the headers is ambiguous")
	}
	return nil
}

// hopFields is what the fields that concern one connection said.
type hopFields struct {
	length, encoding            string
	hasLength, hasEncoding      bool
	close, keepAlive, expect100 bool
}

// persistent reports whether the sender will go on using the connection.
func (h *hopFields) persistent(http11 bool) bool { return !h.close && (http11 || h.keepAlive) }

func cutLine(s string) (line, rest string) {
	end := strings.IndexByte(s, '\n')
	if end < 0 {
		return s, ""
	}
	return strings.TrimSuffix(s[:end], "\r"), s[end+1:]
}

// splitFields appends the end-to-end fields of a header section to h. As RFC 9112 asks of a gateway, folded lines
// and blanks before a colon are refused in a request and repaired in a reply.
func splitFields(h Header, section string, isRequest bool) (Header, hopFields, error) {
	var (
		hop       hopFields
		nominated []string
	)
	for {
		var line string
		if line, section = cutLine(section); line == "" {
			break
		}
		for section != "" && (section[0] == ' ' || section[0] == '\t') {
			if isRequest {
				return h, hop, malformed("a header is folded over several lines")
			}
			var more string
			more, section = cutLine(section)
			line += " " + trimBlanks(more)
		}
		name, value, found := strings.Cut(line, ":")
		if !isRequest {
			name = trimBlanks(name)
		}
		if !found || !ValidName(name) {
			return h, hop, malformed("a header name is not valid")
		}
		switch value = trimBlanks(value); roleOf(name) {
		case roleEndToEnd, roleDate:
			h = append(h, Field{name, value})
		case roleConnection:
			nominated = hop.readConnection(value, nominated)
		case roleLength:
			hop.length, hop.hasLength = value, true
		case roleEncoding:
			hop.encoding, hop.hasEncoding = value, true
		case roleExpect:
			hop.expect100 = SameName(value, "100-continue")
		case roleHopByHop, roleProxyAuth:
		}
	}
	if len(nominated) > maxNominated {
		return h, hop, malformed(fmt.Sprintf("Connection names more than the limit of %d headers", maxNominated))
	}
	for _, name := range nominated {
		h.Del(name)
	}
	return h, hop, nil
}

// maxNominated keeps the removal of the fields that Connection names from taking quadratic time.
const maxNominated = 64

func (h *hopFields) readConnection(value string, nominated []string) []string {
	for option := range strings.SplitSeq(value, ",") {
		switch option = trimBlanks(option); {
		case SameName(option, "close"):
			h.close = true
		case SameName(option, "keep-alive"):
			h.keepAlive = true
		case option != "" && !SameName(option, "Host"):
			nominated = append(nominated, option)
		}
	}
	return nominated
}

// requestHead is what a server needs to know of a request besides the Request.
type requestHead struct {
	length                        int64
	http11, persistent, expect100 bool
}

// parseRequest consumes a peeked head and fills in the method, target and header of req.
func (in *input) parseRequest(head string, req *Request) (requestHead, error) {
	if plain, ok := plainRequest(head, req); ok {
		_, err := in.Discard(len(head))
		return plain, err
	}
	return in.parseAnyRequest(head, req)
}

func (in *input) parseAnyRequest(head string, req *Request) (requestHead, error) {
	if err := in.validate(head, true); err != nil {
		return requestHead{}, err
	}
	line, section := cutLine(head)
	method, line, _ := strings.Cut(line, " ")
	target, version, _ := strings.Cut(line, " ")
	header, hop, err := splitFields(req.Header, section, true)
	req.Method, req.Target, req.Header = method, target, header
	http11 := version == "HTTP/1.1"
	switch {
	case err != nil:
	case !http11 && version != "HTTP/1.0":
		err = &syntaxError{505, "only HTTP/1.1 and HTTP/1.0 are served"}
	case hop.hasEncoding && hop.hasLength:
		err = malformed("the request has both Content-Length and Transfer-Encoding")
	case hop.hasEncoding && !SameName(hop.encoding, "chunked"):
		err = malformed("the only supported Transfer-Encoding is chunked")
	case method == "CONNECT":
		err = &syntaxError{501, "CONNECT is not supported"}
	case pathHasFragment(target):
		err = malformed(`the path holds a "#", which must be written as %23`)
	case !strings.HasPrefix(target, "/") && (target != "*" || method != "OPTIONS"):
		err = reduceAbsoluteTarget(req)
	}
	if err == nil && !validHost(req.Header.Get("Host")) {
		err = malformed("Host is not a host name or address with an optional port")
	}
	length := int64(in.request.ContentLength())
	if length == lengthUntilClose {
		length = 0
	}
	return requestHead{length, http11, hop.persistent(http11), hop.expect100 && http11}, err
}

// pathHasFragment finds the "#" at which many backends would cut the path, and so serve another than was routed.
func pathHasFragment(target string) bool {
	at := strings.IndexByte(target, '#')
	return at >= 0 && strings.IndexByte(target[:at], '?') < 0
}

func reduceAbsoluteTarget(req *Request) error {
	scheme, rest, _ := strings.Cut(req.Target, "://")
	end := strings.IndexAny(rest, "/?")
	if end < 0 {
		end = len(rest)
	}
	host := rest[:end]
	if !SameName(scheme, "http") && !SameName(scheme, "https") || host == "" {
		return malformed("the request target is neither a path nor an http URL")
	}
	req.Target = "/" + strings.TrimPrefix(rest[end:], "/")
	req.AbsoluteScheme = strings.ToLower(scheme)
	req.Header.Set("Host", host)
	return nil
}

// parseReply consumes a peeked head and fills in the status, reason and header of resp.
func (in *input) parseReply(head, method string, resp *Response) (length int64, persistent bool, err error) {
	if method != "HEAD" {
		if length, persistent, ok := plainReply(head, resp); ok {
			_, err := in.Discard(len(head))
			return length, persistent, err
		}
	}
	return in.parseAnyReply(head, method, resp)
}

func (in *input) parseAnyReply(head, method string, resp *Response) (length int64, persistent bool, err error) {
	if err := in.validate(head, false); err != nil {
		return 0, false, err
	}
	line, section := cutLine(head)
	version, line, _ := strings.Cut(line, " ")
	code, reason, _ := strings.Cut(trimBlanks(line), " ")
	header, hop, err := splitFields(resp.Header[:0], section, false)
	resp.Status, resp.Reason, resp.Header = in.reply.StatusCode(), reason, header
	http11 := version == "HTTP/1.1"
	switch {
	case err != nil:
		return 0, false, err
	case !http11 && version != "HTTP/1.0" || len(code) != 3 || code[0] == '0':
		return 0, false, malformed("the status line is not that of HTTP/1.1 or HTTP/1.0")
	case resp.Status == 101:
		return 0, false, malformed("the reply switches protocols, which was not asked for")
	case hop.hasEncoding && !http11:
		return 0, false, malformed("an HTTP/1.0 reply has Transfer-Encoding")
	}
	// With both framings Transfer-Encoding wins, but the connection can no longer be trusted.
	persistent = hop.persistent(http11) && (!hop.hasEncoding || !hop.hasLength)
	if method == "HEAD" || hasNoBody(resp.Status) {
		if hop.hasLength && !hop.hasEncoding && resp.Status != 204 {
			resp.Header.Add("Content-Length", hop.length)
		}
		return 0, persistent, nil
	}
	length = int64(in.reply.ContentLength())
	return length, persistent && length != lengthUntilClose, nil
}

// readSmall reads a body of at most SmallBody bytes. The result is valid until the input is next used.
func (in *input) readSmall(length int, b *buffers) (body Body, err error) {
	if length == 0 {
		return Body{}, nil
	}
	var content []byte
	if length <= in.Size() {
		content, err = in.Peek(length)
		_, _ = in.Discard(len(content))
	} else {
		in.spill = b.scratch()
		content = in.spill.bytes[:length]
		_, err = io.ReadFull(in, content)
	}
	if err != nil {
		return Body{}, unexpectedEOF(err)
	}
	return Body{Bytes: content[:length:length], Size: int64(length)}, nil
}

func unexpectedEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
