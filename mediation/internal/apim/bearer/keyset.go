package bearer

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"

	"github.com/lestrrat-go/jwx/v3/jwa"
	"github.com/lestrrat-go/jwx/v3/jwk"
	"github.com/lestrrat-go/jwx/v3/jws"
)

// KeySet is the signing keys of an issuer. It is immutable.
type KeySet struct {
	keys   []jwk.Key
	digest [sha256.Size]byte
}

// KeySource supplies an issuer's keys. It is safe for concurrent use.
type KeySource interface {
	// Keys returns nil if they cannot be had. missed says that a token named a key which the last set lacks.
	Keys(missed bool) *KeySet
}

// Keys implements KeySource for a set that never changes.
func (s *KeySet) Keys(bool) *KeySet { return s }

// ParseKeySet reads a JWK set, or one JWK, and keeps the keys that can verify a signature.
// A published set cannot hold a secret, so its symmetric keys are left out.
func ParseKeySet(data []byte, published bool) (*KeySet, error) {
	parsed, err := jwk.Parse(data, jwk.WithIgnoreParseError(true))
	if err != nil {
		return nil, errors.New(`it is not a JSON Web Key Set such as {"keys": [...]}`) // the library's words may quote a key
	}
	set := &KeySet{digest: sha256.Sum256(data)}
	for i := range parsed.Len() {
		key, _ := parsed.Key(i)
		use, _ := key.KeyUsage()
		if jwk.IsUnsupportedKey(key) || use != "" && use != jwk.ForSignature.String() || published && key.KeyType() == jwa.OctetSeq() {
			continue
		}
		if public, err := key.PublicKey(); err == nil {
			set.keys = append(set.keys, public)
		}
	}
	if len(set.keys) == 0 {
		return nil, errors.New("it has no valid key for verifying signatures")
	}
	return set, nil
}

var errUnknownKey = fmt.Errorf("%w: the issuer has no key with its kid and alg", ErrInvalid)

// verify checks the signature of a compact JWS.
func (s *KeySet) verify(token []byte, header jws.Headers) error {
	algorithm, _ := header.Algorithm()
	wanted, _ := header.KeyID()
	failure := errUnknownKey
	for _, key := range s.keys {
		if id, _ := key.KeyID(); wanted != "" && id != "" && id != wanted || !fits(key, algorithm) {
			continue
		}
		if _, err := jws.Verify(token, jws.WithCompact(), jws.WithKey(algorithm, key), jws.WithCritValidation(true)); err == nil {
			return nil
		}
		if wanted != "" { // without a kid, the right key may be one that is not here yet
			failure = fmt.Errorf("%w: its signature is wrong", ErrInvalid)
		}
	}
	return failure
}

// fits lets the key, never the token, decide the kind of algorithm. So "none" fits no key, and a public key
// cannot be passed off as an HMAC secret.
func fits(key jwk.Key, algorithm jwa.SignatureAlgorithm) bool {
	name := algorithm.String()
	if stated, ok := key.Algorithm(); ok && stated.String() != name {
		return false
	}
	switch key.KeyType() {
	case jwa.RSA():
		return strings.HasPrefix(name, "RS") || strings.HasPrefix(name, "PS")
	case jwa.EC():
		return strings.HasPrefix(name, "ES")
	case jwa.OKP():
		return strings.HasPrefix(name, "Ed")
	case jwa.OctetSeq():
		return strings.HasPrefix(name, "HS")
	}
	return false
}
