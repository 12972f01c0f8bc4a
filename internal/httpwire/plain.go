package httpwire

import (
	"strconv"
	"strings"
)

// Nearly every head is plain: HTTP/1.1, printable ASCII, and framed by at most one Content-Length. Such a head can be
// read only one way, so it is taken apart in one pass. Anything else, and so every refusal, is left to the full
// reader and fasthttp. FuzzPlainHeads holds the two to the same result.

// plainFields is splitFields for a plain section. length is lengthUntilClose if the section gives none.
func plainFields(h Header, section string) (_ Header, length int64, closes, ok bool) {
	length = lengthUntilClose
	for section != "\r\n" {
		colon, end := strings.IndexByte(section, ':'), strings.IndexByte(section, '\r')
		if colon < 0 || end < colon || end+1 == len(section) || section[end+1] != '\n' {
			return h, 0, false, false
		}
		name, value := section[:colon], trimBlanks(section[colon+1:end])
		if section = section[end+2:]; !ValidName(name) || !isPrintable(value) {
			return h, 0, false, false
		}
		switch role := roleOf(name); {
		case role == roleEndToEnd || role == roleDate:
			h = append(h, Field{name, value})
		case role == roleLength && length < 0:
			count, err := strconv.ParseUint(value, 10, 31)
			if err != nil {
				return h, 0, false, false
			}
			length = int64(count)
		case role == roleConnection && SameName(value, "close"):
			closes = true
		case role == roleConnection && SameName(value, "keep-alive"), SameName(name, "Keep-Alive"):
		default:
			return h, 0, false, false
		}
	}
	return h, length, closes, true
}

// isPrintable reports whether s is all ASCII from the space to the tilde. It looks at eight bytes at a time.
func isPrintable(s string) bool {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	for ; len(s) >= 8; s = s[8:] {
		word := uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
			uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
		if (word|(word-' '*ones)|(word+ones))&highBits != 0 {
			return false
		}
	}
	for i := range len(s) {
		if s[i] < ' ' || s[i] > '~' {
			return false
		}
	}
	return true
}

// plainRequest fills in req if head is plain, and otherwise leaves it alone.
func plainRequest(head string, req *Request) (requestHead, bool) {
	const version = " HTTP/1.1\r\n"
	afterMethod, afterLine := strings.IndexByte(head, ' '), strings.IndexByte(head, '\n')+1
	if afterMethod < 0 || afterLine-len(version) <= afterMethod || !strings.HasSuffix(head[:afterLine], version) {
		return requestHead{}, false
	}
	method, target := head[:afterMethod], head[afterMethod+1:afterLine-len(version)]
	if !ValidName(method) || method == "CONNECT" || !isPlainTarget(target) {
		return requestHead{}, false
	}
	header, length, closes, ok := plainFields(req.Header, head[afterLine:])
	host := header.index("Host")
	if !ok || host < 0 || header[host].Value == "" || !validHost(header[host].Value) || header[host+1:].index("Host") >= 0 {
		return requestHead{}, false
	}
	req.Method, req.Target, req.Header = method, target, header
	return requestHead{length: max(length, 0), http11: true, persistent: !closes}, true
}

func isPlainTarget(target string) bool {
	return strings.HasPrefix(target, "/") && madeOf(target, 0xaffffff200000000, 0x47fffffeafffffff) // a URL's characters but "#"
}

// plainReply fills in resp if head is plain and announces a body of a known length.
func plainReply(head string, resp *Response) (length int64, persistent, ok bool) {
	const version = "HTTP/1.1 "
	line, section, _ := strings.Cut(head, "\r\n")
	if len(line) < len(version+"200 ") || !strings.HasPrefix(line, version) || line[len(version)+3] != ' ' || !isPrintable(line) {
		return 0, false, false
	}
	status, err := strconv.Atoi(line[len(version) : len(version)+3])
	header, length, closes, ok := plainFields(resp.Header[:0], section)
	if err != nil || !ok || length < 0 || status < 200 || hasNoBody(status) {
		return 0, false, false
	}
	resp.Status, resp.Reason, resp.Header = status, strings.TrimRight(line[len(version)+4:], " "), header
	return length, !closes, true
}
