package expression

import (
	"encoding/base64"
	"fmt"
	"net/url"
	"strings"

	"sluice/internal/xmltree"
	"sluice/internal/xpath"
	"sluice/sequences/internal/message"
)

// functions resolves the functions that Synapse adds to XPath.
type functions struct {
	entries  Entries
	findings *Findings
}

func (f functions) resolve(name xpath.Name, args []*xpath.Expr) (xpath.Function, error) {
	var convert func(text string, charset xmltree.Charset) (string, error)
	switch name.Local {
	case "get-property":
		return f.getProperty(args)
	case "vault-lookup":
		return xpath.Function{}, fmt.Errorf("the secure vault is %w; use get-property('env', NAME)", ErrUnsupported)
	case "hmac-generate", "encrypt", "decrypt", "evaluate", "document":
		return xpath.Function{}, fmt.Errorf("%s() is %w", name.Local, ErrUnsupported)
	case "base64Encode":
		convert = encodeBase64
	case "base64Decode":
		convert = decodeBase64
	case "url-encode":
		convert = encodeURL
	case "url-decode":
		convert = decodeURL
	default:
		return xpath.Function{}, nil
	}
	if len(args) < 1 || len(args) > 2 {
		return xpath.Function{}, fmt.Errorf("%s takes a value and, if wanted, a charset", name.Local)
	}
	return xpath.Function{Returns: xpath.StringType, Call: func(_ any, _ *xmltree.Node, args []xpath.Value) (xpath.Value, error) {
		var charset xmltree.Charset
		var err error
		if len(args) == 2 {
			if charset, err = xmltree.LookupCharset(args[1].String()); err != nil {
				return xpath.Value{}, err
			}
		}
		text, err := convert(args[0].String(), charset)
		if err != nil {
			err = fmt.Errorf("%s: %w", name.Local, err)
		}
		return xpath.String(text), err
	}}, nil
}

func encodeBase64(text string, charset xmltree.Charset) (string, error) {
	data, err := charset.Encode([]byte(text))
	return base64.StdEncoding.EncodeToString(data), err
}

// decodeBase64 reads both alphabets, with or without padding, as Synapse's decoder does.
func decodeBase64(text string, charset xmltree.Charset) (string, error) {
	text = strings.NewReplacer("-", "+", "_", "/", "=", "").Replace(strings.Join(strings.Fields(text), ""))
	data, err := base64.RawStdEncoding.DecodeString(text)
	if err != nil {
		return "", err
	}
	return decodeBytes(data, charset)
}

func decodeBytes(data []byte, charset xmltree.Charset) (string, error) {
	if charset.IsUTF8() {
		return strings.ToValidUTF8(string(data), "\ufffd"), nil
	}
	text, err := xmltree.Decode(data, charset.Name())
	return string(text), err
}

// encodeURL escapes everything that could end a value in a path or a query.
func encodeURL(text string, charset xmltree.Charset) (string, error) {
	data, err := charset.Encode([]byte(text))
	return strings.ReplaceAll(url.QueryEscape(string(data)), "+", "%20"), err
}

func decodeURL(text string, charset xmltree.Charset) (string, error) {
	data, err := url.QueryUnescape(text)
	if err != nil {
		return "", err
	}
	return decodeBytes([]byte(data), charset)
}

func messageOf(host any) *message.Message { return host.(*message.Message) }
