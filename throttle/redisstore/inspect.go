package redisstore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/redis/rueidis"

	"sluice/throttle"
)

// Failures here do not end the link: an administrator's slow question must not cost requests their
// shared counts.

// Peek implements throttle.Store. While Redis is unavailable it reports the Local fallback's count,
// and under another fallback fails with ErrUnavailable.
func (s *Store) Peek(ctx context.Context, limit *throttle.Limit, key throttle.Key) (throttle.Usage, error) {
	if err := limit.Validate(); err != nil {
		return throttle.Usage{}, err
	}
	l := s.link.Load()
	switch {
	case l == nil && s.onError == Local:
		return s.fallback().Peek(ctx, limit, key)
	case l == nil:
		return throttle.Usage{}, s.unavailable()
	}
	usages, err := s.peek(ctx, l, []throttle.Claim{{Limit: limit, Key: key}})
	if err != nil {
		return throttle.Usage{}, err
	}
	return usages[0], nil
}

func (s *Store) peek(ctx context.Context, l *link, claims []throttle.Claim) ([]throttle.Usage, error) {
	ctx, cancel := context.WithTimeout(ctx, s.patience())
	defer cancel()
	reply, err := s.run(ctx, l, opPeek, claims)
	if err != nil {
		return nil, s.wrap(err)
	}
	usages := make([]throttle.Usage, len(claims))
	for i, claim := range claims {
		fields := reply[usageFields*i:]
		usages[i] = throttle.Usage{
			Limit: claim.Limit, Key: claim.Key, Used: fields[0], Remaining: max(claim.Limit.Count-fields[0], 0),
			Reset: fromMicros(fields[1]), Prohibited: fields[2] != 0,
		}
	}
	return usages, nil
}

func (s *Store) wrap(err error) error {
	s.failures.Add(1)
	return fmt.Errorf("%w: %w", ErrUnavailable, s.explain(err))
}

func (s *Store) do(ctx context.Context, client rueidis.Client, command rueidis.Completed) rueidis.RedisResult {
	ctx, cancel := context.WithTimeout(ctx, s.patience())
	defer cancel()
	return client.Do(ctx, command)
}

// Reset implements throttle.Store. Other processes stop refusing the key within a second, and put
// back the slots that their requests really hold when they next renew them.
func (s *Store) Reset(ctx context.Context, limit *throttle.Limit, key throttle.Key) error {
	defer s.refusals.forget(limit, key)
	if err := s.local.Reset(ctx, limit, key); err != nil {
		return err
	}
	l := s.link.Load()
	if l == nil {
		return s.unavailable()
	}
	s.leases.dropKey(limit, key)
	name := string(key.AppendTo(appendLimitName(nil, limit)))
	if err := s.do(ctx, l.client, l.client.B().Del().Key(name).Build()).Error(); err != nil {
		return s.wrap(err)
	}
	return nil
}

// Busiest implements throttle.Store. It scans every key of every primary, a portion at a time.
// While Redis is unavailable it behaves as Peek does.
func (s *Store) Busiest(ctx context.Context, limits []*throttle.Limit, n int) ([]throttle.Usage, error) {
	ranking := ranking{limits: make(map[string][]*throttle.Limit, len(limits)), n: n}
	for _, limit := range limits {
		if err := limit.Validate(); err != nil {
			return nil, err
		}
		name := string(appendLimitName(nil, limit))
		ranking.limits[name] = append(ranking.limits[name], limit)
	}
	l := s.link.Load()
	switch {
	case l == nil && s.onError == Local:
		return s.fallback().Busiest(ctx, limits, n)
	case l == nil:
		return nil, s.unavailable()
	case n <= 0 || len(limits) == 0:
		return nil, nil
	}
	primaries, err := s.primaries(ctx, l)
	for i := 0; i < len(primaries) && err == nil; i++ {
		err = s.scan(ctx, l, primaries[i], &ranking)
	}
	if err != nil {
		return nil, err
	}
	return ranking.top, nil
}

// primaries passes over the nodes of a cluster that do not answer: a failed primary stays on the list
// after its replica has taken over.
func (s *Store) primaries(ctx context.Context, l *link) ([]rueidis.Client, error) {
	if !l.cluster {
		return []rueidis.Client{l.client}, nil
	}
	var primaries []rueidis.Client
	failure := errors.New("the cluster has no primary")
	for _, node := range l.client.Nodes() {
		if info, err := s.do(ctx, node, node.B().Info().Section("replication").Build()).ToString(); err != nil {
			failure = err
		} else if strings.Contains(info, "role:master") {
			primaries = append(primaries, node)
		}
	}
	if len(primaries) == 0 {
		return nil, s.wrap(failure)
	}
	return primaries, nil
}

func (s *Store) scan(ctx context.Context, l *link, node rueidis.Client, r *ranking) error {
	for cursor := uint64(0); ; {
		page, err := s.do(ctx, node, node.B().Scan().Cursor(cursor).Match(keyPrefix+"*").Count(1000).Build()).AsScanEntry()
		if err != nil {
			return s.wrap(err)
		}
		var claims []throttle.Claim
		for _, name := range page.Elements {
			prefix, key := splitName(name)
			for _, limit := range r.limits[prefix] {
				claims = append(claims, throttle.Claim{Limit: limit, Key: throttle.StringKey(key)})
			}
		}
		slices.SortFunc(claims, byGroup)
		for batch := range l.batches(claims) {
			usages, err := s.peek(ctx, l, batch)
			if err != nil {
				return err
			}
			r.add(usages)
		}
		if cursor = page.Cursor; cursor == 0 {
			return nil
		}
	}
}

// ranking keeps the n busiest keys of some limits.
type ranking struct {
	limits map[string][]*throttle.Limit // by the start of their keys' names
	n      int
	top    []throttle.Usage
}

func (r *ranking) add(usages []throttle.Usage) {
	for _, u := range usages {
		at, _ := slices.BinarySearchFunc(r.top, u, throttle.CompareUsage)
		// SCAN may name a key twice.
		listed := func(other throttle.Usage) bool {
			return other.Key == u.Key && sameCounters(other.Limit, u.Limit)
		}
		if u.Used > 0 && at < r.n && !slices.ContainsFunc(r.top, listed) {
			r.top = slices.Insert(r.top[:min(len(r.top), r.n-1)], at, u)
		}
	}
}
