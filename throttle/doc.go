// Package throttle decides who may pass, and when.
//
// A [Limit] says how much is allowed, a [Key] says for whom, and a [Store] keeps the counts.
// [Store.Take] charges a request to several limits at once, or to none, and answers with one
// [Decision]. The claims it was given then serve as the receipt:
//
//	claims = append(claims[:0],
//		throttle.Claim{Limit: slots},
//		throttle.Claim{Limit: perMinute, Key: throttle.AddrKey(caller)})
//	if decision := store.Take(claims); !decision.Allowed {
//		return refuse(decision.RetryAfter)
//	}
//	defer store.Release(claims)
//
// [MemoryStore] counts within one process, and package redisstore across many. A [Matcher] finds
// the [Rule] of a [Policy] that applies to a caller.
package throttle
