package loader

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/watch"
	"sluice/internal/xmlconf"
	"sluice/mediation/internal/synapse"
	"sluice/sequences/host"
)

// headSize is how much of a file is read to learn whether it may be configuration.
const headSize = 16 << 10

func hasExtension(name, extension string) bool {
	return strings.EqualFold(filepath.Ext(name), extension)
}

// mayBeConfiguration looks at the start of a file. Whatever else lies in a folder, such as a log that grows,
// is thus never read whole, and its changes are not the configuration's.
func mayBeConfiguration(seen *watch.Set, name string) (bool, error) {
	if hasExtension(name, ".xml") {
		return true, nil
	}
	answer, err := seen.Note(name, "start", func() (string, error) {
		file, err := os.Open(name)
		if err != nil {
			return "", err
		}
		defer file.Close()
		head, err := io.ReadAll(io.LimitReader(file, headSize))
		return strconv.FormatBool(startsLikeConfiguration(name, head)), err
	})
	return answer == "true", err
}

func startsLikeConfiguration(name string, head []byte) bool {
	// The marks of every dialect are ASCII. Dropping all else undoes byte order marks, UTF-16 and legacy charsets.
	ascii := slices.DeleteFunc(slices.Clone(head), func(b byte) bool { return b == 0 || b >= 0x80 })
	switch text := xmlconf.Trim(string(ascii)); {
	case strings.HasPrefix(text, "<"):
		return strings.Contains(text, host.Namespace) || hasConfigurationRoot(text, len(head) == headSize)
	case isJSONLines(text):
		return false
	case hasExtension(name, ".json"):
		return true
	default:
		return strings.IndexAny(text, "{/") == 0 && (strings.Contains(text, `"handler"`) || strings.Contains(text, `"heap"`))
	}
}

// hasConfigurationRoot gives the benefit of the doubt to a text that was cut off before its root.
func hasConfigurationRoot(text string, cut bool) bool {
	source := strings.NewReader(text)
	decoder := xml.NewDecoder(source)
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	for {
		token, err := decoder.RawToken()
		if err != nil {
			return cut && source.Len() == 0
		}
		if root, ok := token.(xml.StartElement); ok {
			return synapse.IsRootName(root.Name.Local) || slices.Contains([]string{"subscriptions", "router", "beans"}, root.Name.Local)
		}
	}
}

// isJSONLines recognises a log of JSON records: whole objects, one on each line.
func isJSONLines(text string) bool {
	first, rest, _ := bytes.Cut([]byte(text), []byte("\n"))
	return bytes.HasPrefix(first, []byte("{")) && bytes.HasPrefix(rest, []byte("{")) && json.Valid(first)
}
