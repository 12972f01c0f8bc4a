package redisstore

import (
	"context"
	"crypto/sha1"
	_ "embed" // for the script
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/redis/rueidis"

	"sluice/throttle"
)

//go:embed script.lua
var scriptSource string

const keyPrefix = "sluice:v1:"

// operation is one of the script's.
type operation string

const (
	opTake   operation = "take"
	opRefund operation = "refund"
	opRenew  operation = "renew"
	opPeek   operation = "peek"
)

// replyLength is the least that the script answers for so many claims.
func (op operation) replyLength(claims int) int {
	switch op {
	case opTake:
		return decisionFields
	case opPeek:
		return usageFields * claims
	}
	return 0
}

const (
	decisionFields = 5
	receiptFields  = 2
	usageFields    = 3
	argumentSize   = 2 + 5*8
)

type script struct{ source, sha string }

func newScript(source string) script {
	sum := sha1.Sum([]byte(source)) // the name Redis knows a script by
	return script{source, hex.EncodeToString(sum[:])}
}

// newSerial returns a name for a charge that no other node will pick, and that Lua holds exactly.
func newSerial() uint64 { return rand.Uint64N(1<<53-1) + 1 }

// appendLimitName appends what the names of a limit's keys start with.
func appendLimitName(b []byte, l *throttle.Limit) []byte {
	b = append(b, keyPrefix+"{"...)
	if l.Group == "" {
		b = append(b, '-') // Redis Cluster does not take "{}" as a hash tag
	}
	b = append(appendEscaped(b, l.Group), "}:"...)
	b = append(append(b, l.Algorithm.String()...), ':')
	return append(appendEscaped(b, l.ID), ':')
}

// sameCounters reports whether two limits name the same keys.
func sameCounters(a, b *throttle.Limit) bool {
	return a.ID == b.ID && a.Group == b.Group && a.Algorithm == b.Algorithm
}

// limitNameParts is the number of colons in what appendLimitName appends.
const limitNameParts = 5

func appendEscaped(b []byte, text string) []byte {
	const digits = "0123456789ABCDEF"
	for i := range len(text) {
		if c := text[i]; c == ':' || c == '%' || c == '{' || c == '}' {
			b = append(b, '%', digits[c>>4], digits[c&15])
		} else {
			b = append(b, c)
		}
	}
	return b
}

// splitName separates a key's name into its limit's part and the caller's key.
func splitName(name string) (limit, key string) {
	key = name
	for range limitNameParts {
		_, key, _ = strings.Cut(key, ":")
	}
	return name[:len(name)-len(key)], key
}

func micros(d time.Duration) int64 { return int64((d + time.Microsecond - 1) / time.Microsecond) }

func fromMicros(n int64) time.Duration { return time.Duration(n) * time.Microsecond }

func (s *Store) appendArgument(b []byte, claim *throttle.Claim) []byte {
	l := claim.Limit
	count, period, refill := l.Count, l.Period, byte(0)
	if l.Validate() != nil {
		count = 0
	}
	if l.Algorithm == throttle.Concurrency {
		period = s.leaseTime
	}
	if l.RefillOnChange {
		refill = 1
	}
	b = append(b, byte(l.Algorithm), refill)
	for _, n := range [...]int64{count, micros(period), micros(l.Prohibit), int64(claim.Receipt.Serial), claim.Receipt.Mark} {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(float64(n)))
	}
	return b
}

// run does an operation on claims that the link can reach in one call; see link.together.
func (s *Store) run(ctx context.Context, l *link, op operation, claims []throttle.Claim) ([]int64, error) {
	// Keys and arguments are cut from one string. It cannot be reused, since a call that runs out of
	// time leaves its command in the client's queue.
	var buffer [1024]byte
	var endBuffer [8]int
	var wordBuffer [17]string
	text, ends, words := buffer[:0], endBuffer[:0], wordBuffer[:0]
	for i := range claims {
		text = claims[i].Key.AppendTo(appendLimitName(text, claims[i].Limit))
		ends = append(ends, len(text))
	}
	for i := range claims {
		text = s.appendArgument(text, &claims[i])
	}
	all, start := string(text), 0
	for _, end := range ends {
		words, start = append(words, all[start:end]), end
	}
	for words = append(words, string(op)); start < len(all); start += argumentSize {
		words = append(words, all[start:start+argumentSize])
	}

	n, client := len(claims), l.client
	result := client.Do(ctx, client.B().Evalsha().Sha1(s.script.sha).Numkeys(int64(n)).Key(words[:n]...).Arg(words[n:]...).Build())
	if refusal, ok := rueidis.IsRedisErr(result.Error()); ok && refusal.IsNoScript() {
		result = client.Do(ctx, client.B().Eval().Script(s.script.source).Numkeys(int64(n)).Key(words[:n]...).Arg(words[n:]...).Build())
	}
	reply, err := result.AsIntSlice()
	if err == nil && len(reply) < op.replyLength(n) {
		err = fmt.Errorf("the %s script answered %d numbers for %d keys", op, len(reply), n)
	}
	return reply, err
}
