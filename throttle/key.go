package throttle

import (
	"crypto/sha256"
	"encoding/base64"
	"net/netip"
	"unicode/utf8"
)

const (
	keyCapacity   = 47
	keyHashBytes  = 16
	keyHashLength = 22 // keyHashBytes in base64
	keyPrefix     = keyCapacity - keyHashLength - 1
)

// Key says whose counter a Claim is for. It is a comparable value of fixed size that refers to no
// other memory, and building one does not allocate. The zero Key is the empty text, and is the
// usual choice for one counter that all callers share.
//
// Text longer than 47 bytes is kept as its beginning, "#" and 128 bits of its SHA-256 hash.
type Key struct {
	text   [keyCapacity]byte
	length uint8
}

// StringKey returns the key for a text. For every key k, StringKey(k.String()) == k.
func StringKey(text string) Key {
	if len(text) > keyCapacity {
		var buffer [512]byte
		return BytesKey(append(buffer[:0], text...))
	}
	var k Key
	k.length = uint8(copy(k.text[:], text))
	return k
}

// BytesKey is StringKey for text held in bytes, which it does not retain.
func BytesKey(text []byte) Key {
	var k Key
	if len(text) <= keyCapacity {
		k.length = uint8(copy(k.text[:], text))
		return k
	}
	cut := keyPrefix
	for cut > keyPrefix-utf8.UTFMax && !utf8.RuneStart(text[cut]) {
		cut--
	}
	sum := sha256.Sum256(text)
	copy(k.text[:], text[:cut])
	k.text[cut] = '#'
	base64.RawURLEncoding.Encode(k.text[cut+1:], sum[:keyHashBytes])
	k.length = uint8(cut + 1 + keyHashLength)
	return k
}

// AddrKey returns the key for an address, which is its canonical text. All spellings of an address
// give one key: IPv4-mapped addresses count as IPv4, and zones are dropped.
func AddrKey(addr netip.Addr) Key {
	var k Key
	k.length = uint8(len(addr.Unmap().WithZone("").AppendTo(k.text[:0])))
	return k
}

// JoinKey returns the key for a combination, such as an application and a user. It reads "a|b";
// a part's own "|" and "\" are escaped, so that different combinations never share a key.
func JoinKey(parts ...string) Key {
	var buffer [512]byte
	text := buffer[:0]
	for i, part := range parts {
		if i > 0 {
			text = append(text, '|')
		}
		for j := range len(part) {
			if part[j] == '|' || part[j] == '\\' {
				text = append(text, '\\')
			}
			text = append(text, part[j])
		}
	}
	return BytesKey(text)
}

// String returns the key's text. It may come from a client, so escape it for wherever it is shown.
func (k Key) String() string { return string(k.text[:k.length]) }

// AppendTo appends the key's text to b.
func (k Key) AppendTo(b []byte) []byte { return append(b, k.text[:k.length]...) }
