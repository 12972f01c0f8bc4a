package bearer

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/lestrrat-go/jwx/v3/jwa"
	"github.com/lestrrat-go/jwx/v3/jwk"
	"github.com/lestrrat-go/jwx/v3/jws"
)

const goodClaims = `{"iss":"login","aud":["other","gw"],"exp":2000,"azp":"app","sub":"ann"}`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func keySetOf(keys ...any) []byte {
	set := jwk.NewSet()
	for _, key := range keys {
		if err := set.AddKey(must(jwk.Import(key))); err != nil {
			panic(err)
		}
	}
	return must(json.Marshal(set))
}

func verifierOf(keys ...any) *Verifier {
	return &Verifier{Issuers: map[string]*Issuer{"login": {Audience: "gw", Source: must(ParseKeySet(keySetOf(keys...), false))}}}
}

func sign(algorithm jwa.SignatureAlgorithm, key any, claims string, options ...jws.WithKeySuboption) string {
	return string(must(jws.Sign([]byte(claims), jws.WithKey(algorithm, key, options...))))
}

func check(v *Verifier, token string, second int64) error {
	_, err := v.Verify(token, HashOf(token), time.Unix(second, 0))
	return err
}

func newECKey() *ecdsa.PrivateKey { return must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)) }

func TestTheKeyDecidesTheAlgorithm(t *testing.T) {
	rsaKey, ecKey, edKey := must(rsa.GenerateKey(rand.Reader, 2048)), newECKey(), ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	v := verifierOf(&rsaKey.PublicKey, &ecKey.PublicKey, edKey.Public())
	for algorithm, key := range map[jwa.SignatureAlgorithm]any{jwa.RS256(): rsaKey, jwa.PS384(): rsaKey, jwa.ES256(): ecKey, jwa.EdDSA(): edKey} {
		if err := check(v, sign(algorithm, key, goodClaims), 1000); err != nil {
			t.Errorf("%s: %v", algorithm, err)
		}
	}

	encode := func(text string) string { return base64.RawURLEncoding.EncodeToString([]byte(text)) }
	header := func(name string, value any) jws.WithKeySuboption {
		headers := jws.NewHeaders()
		if err := headers.Set(name, value); err != nil {
			t.Fatal(err)
		}
		return jws.WithProtectedHeaders(headers)
	}
	good, own := strings.Split(sign(jwa.RS256(), rsaKey, goodClaims), "."), newECKey()
	for name, token := range map[string]string{
		"alg none":               encode(`{"alg":"none"}`) + "." + good[1] + ".",
		"alg None":               encode(`{"alg":"None"}`) + "." + good[1] + "." + good[2],
		"no alg":                 encode(`{}`) + "." + good[1] + "." + good[2],
		"no signature":           good[0] + "." + good[1] + ".",
		"other claims":           good[0] + "." + encode(strings.Replace(goodClaims, "ann", "bob", 1)) + "." + good[2],
		"bare claims":            strings.Replace(goodClaims, "ann", "a.n.n", 1),
		"public key as a secret": sign(jwa.HS256(), must(x509.MarshalPKIXPublicKey(&rsaKey.PublicKey)), goodClaims),
		"modulus as a secret":    sign(jwa.HS256(), rsaKey.N.Bytes(), goodClaims),
		"a key of its own":       sign(jwa.ES256(), own, goodClaims, header("jwk", must(jwk.Import(&own.PublicKey)))),
		"an unknown extension":   sign(jwa.RS256(), rsaKey, goodClaims, header("crit", []string{"x"})),
	} {
		if err := check(v, token, 1000); !errors.Is(err, ErrInvalid) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestAKeyIsUsedOnlyAsItSays(t *testing.T) {
	secret := []byte(strings.Repeat("s", 64))
	plain := string(keySetOf(secret))
	if _, err := ParseKeySet([]byte(plain), true); err == nil {
		t.Error("a published secret was accepted")
	}
	if _, err := ParseKeySet([]byte(strings.Replace(plain, `"kty"`, `"use":"enc","kty"`, 1)), false); err == nil {
		t.Error("a key for encryption was accepted")
	}
	v := verifierOf(secret)
	v.Issuers["login"].Source = must(ParseKeySet([]byte(strings.Replace(plain, `"kty"`, `"alg":"HS512","kty"`, 1)), false))
	if err := check(v, sign(jwa.HS512(), secret, goodClaims), 1000); err != nil {
		t.Errorf("its own algorithm: %v", err)
	}
	if err := check(v, sign(jwa.HS256(), secret, goodClaims), 1000); !errors.Is(err, ErrInvalid) {
		t.Errorf("another algorithm: got %v", err)
	}
}

func TestClaims(t *testing.T) {
	key := newECKey()
	for _, c := range []struct {
		claims string
		leeway time.Duration
		want   error
	}{
		{`{"iss":"login","aud":"gw","exp":1001,"nbf":1000}`, 0, nil},
		{`{"iss":"login","aud":"gw","exp":1000}`, 0, ErrExpired},
		{`{"iss":"login","aud":"gw","exp":0}`, 0, ErrExpired},
		{`{"iss":"login","aud":"gw","exp":1000,"nbf":1005}`, 5 * time.Second, nil},
		{`{"iss":"login","aud":"gw","exp":2000,"nbf":1001}`, 0, ErrInvalid},
		{`{"iss":"login","aud":"gw"}`, 0, ErrInvalid},
		{`{"iss":"login","aud":"gw","exp":"soon"}`, 0, ErrInvalid},
		{`{"iss":"login","exp":2000}`, 0, ErrInvalid},
		{`{"iss":"login","aud":"gwx","exp":500}`, 0, ErrInvalid},
		{`{"iss":"Login","aud":"gw","exp":2000}`, 0, ErrInvalid},
		{`{"aud":"gw","exp":2000}`, 0, ErrInvalid},
	} {
		v := verifierOf(&key.PublicKey)
		v.Issuers["login"].Leeway = c.leeway
		if err := check(v, sign(jwa.ES256(), key, c.claims), 1000); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", c.claims, err, c.want)
		}
	}
}

func TestAKnownTokenCostsNoAllocation(t *testing.T) {
	key := newECKey()
	v, token := verifierOf(&key.PublicKey), sign(jwa.ES256(), key, goodClaims)
	allocations := testing.AllocsPerRun(100, func() {
		if err := check(v, token, 1000); err != nil {
			t.Fatal(err)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations, so it was verified again", allocations)
	}
}

func TestTheCacheIsBoundedAndKeepsWhatIsInUse(t *testing.T) {
	var c cache
	entry := &verified{}
	c.put(HashOf("busy"), entry)
	for i := range 5 * generationSize {
		c.put(HashOf(strconv.Itoa(i)), entry)
		if i%1000 == 0 && c.get(HashOf("busy")) == nil {
			t.Fatalf("a token in use was dropped after %d others", i)
		}
	}
	if size := len(c.young) + len(c.old); size > 2*generationSize {
		t.Errorf("%d tokens are kept", size)
	}
}

func FuzzVerify(f *testing.F) {
	v := verifierOf(&newECKey().PublicKey)
	f.Add(sign(jwa.ES256(), newECKey(), goodClaims))
	f.Add("e30.e30.")
	f.Fuzz(func(t *testing.T, token string) {
		if err := check(v, token, 1000); !errors.Is(err, ErrInvalid) {
			t.Errorf("got %v for a token that the issuer never signed", err)
		}
	})
}
