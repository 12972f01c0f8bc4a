// Package bearer hashes bearer tokens, and verifies those that are JWTs. None of its errors quotes a token.
package bearer

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unsafe"

	"github.com/lestrrat-go/jwx/v3/jws"
	"github.com/lestrrat-go/jwx/v3/jwt"
)

// The kinds of failure. Every error of Verify wraps one of them.
var (
	ErrInvalid = errors.New("the token is not valid")
	ErrExpired = errors.New("the token has expired")
	ErrNoKeys  = errors.New("the keys of the token's issuer cannot be fetched")
)

var errNotJWT = fmt.Errorf("%w: it is neither a listed key nor a JWT of a listed issuer", ErrInvalid)

// Hash stands for a token wherever one is kept or compared.
type Hash [sha256.Size]byte

// HashOf returns the SHA-256 of a token.
func HashOf(token string) Hash {
	return sha256.Sum256(unsafe.Slice(unsafe.StringData(token), len(token))) // only read, so a long token is not copied
}

// Issuer is a signer of tokens that the gateway trusts.
type Issuer struct {
	Audience string
	// Leeway is how far its clock may be from the gateway's.
	Leeway time.Duration
	Source KeySource
}

// Claims is what a verified token says of its bearer. It is shared, and must not be changed.
type Claims struct {
	ClientID, Subject string
	Roles             []string
	// RoleList is Roles with commas between.
	RoleList string
	Sandbox  bool
}

// verified is a token whose signature, issuer and audience are right. Its times are checked at each use.
type verified struct {
	Claims
	notBefore, expiry time.Time
	issuer            *Issuer
	keys              *KeySet
}

// Verifier checks JWTs. Once its Issuers are set, it is safe for concurrent use.
type Verifier struct {
	// Issuers are by their iss claim.
	Issuers map[string]*Issuer

	cache cache
}

// Verify returns the claims of a token that is valid now. For one that it has seen, it does no public-key work.
func (v *Verifier) Verify(token string, hash Hash, now time.Time) (*Claims, error) {
	entry := v.cache.get(hash)
	if entry == nil || entry.issuer.Source.Keys(false) != entry.keys {
		var err error
		if entry, err = v.verify(token); err != nil {
			return nil, err
		}
		v.cache.put(hash, entry)
	}
	switch {
	case !now.Before(entry.expiry):
		return nil, ErrExpired
	case now.Before(entry.notBefore):
		return nil, fmt.Errorf("%w: its nbf is still to come", ErrInvalid)
	}
	return &entry.Claims, nil
}

func (v *Verifier) verify(token string) (*verified, error) {
	if len(v.Issuers) == 0 || strings.Count(token, ".") != 2 {
		return nil, errNotJWT
	}
	compact := []byte(token)
	message, err := jws.Parse(compact, jws.WithCompact())
	if err != nil || len(message.Signatures()) != 1 {
		return nil, errNotJWT
	}
	// Until the signature is checked, the claims serve only to choose the issuer.
	claims, err := jwt.ParseInsecure(compact)
	if err != nil {
		return nil, errNotJWT
	}
	name, _ := claims.Issuer()
	issuer := v.Issuers[name]
	if issuer == nil {
		return nil, errNotJWT
	}
	keys, err := issuer.checkSignature(compact, message.Signatures()[0].ProtectedHeaders())
	if err != nil {
		return nil, err
	}
	if audience, _ := claims.Audience(); !slices.Contains(audience, issuer.Audience) {
		return nil, fmt.Errorf("%w: its aud is not %q", ErrInvalid, issuer.Audience)
	}
	expiry, expires := claims.Expiration()
	if !expires {
		return nil, fmt.Errorf("%w: it has no exp", ErrInvalid)
	}
	notBefore, _ := claims.NotBefore()
	return &verified{
		Claims: readClaims(claims), notBefore: notBefore.Add(-issuer.Leeway), expiry: expiry.Add(issuer.Leeway), issuer: issuer, keys: keys,
	}, nil
}

// checkSignature returns the key set that verified the token.
func (i *Issuer) checkSignature(token []byte, header jws.Headers) (*KeySet, error) {
	keys := i.Source.Keys(false)
	if keys == nil {
		return nil, ErrNoKeys
	}
	err := keys.verify(token, header)
	if errors.Is(err, errUnknownKey) {
		if newer := i.Source.Keys(true); newer != keys {
			return newer, newer.verify(token, header)
		}
	}
	return keys, err
}

func readClaims(token jwt.Token) Claims {
	text := func(name string) (value string) {
		_ = token.Get(name, &value) // a claim that is absent or no string is empty
		return value
	}
	claims := Claims{ClientID: cmp.Or(text("azp"), text("client_id")), Sandbox: strings.EqualFold(text("keytype"), "SANDBOX")}
	claims.Subject, _ = token.Subject()
	claims.Roles = SplitList(text("roles"))
	var list []any
	if token.Get("roles", &list) == nil {
		for _, item := range list {
			if role, ok := item.(string); ok {
				claims.Roles = append(claims.Roles, role)
			}
		}
	}
	claims.RoleList = strings.Join(claims.Roles, ",")
	return claims
}

// SplitList returns the items of a list with commas between, trimmed.
func SplitList(list string) []string {
	var items []string
	for item := range strings.SplitSeq(list, ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}
