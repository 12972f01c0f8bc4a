package redisstore_test

import (
	"log"
	"log/slog"
	"os"
	"time"

	"sluice/throttle"
	"sluice/throttle/redisstore"
)

func Example() {
	store, err := redisstore.New(os.Getenv("REDIS_URL"), redisstore.Options{OnError: redisstore.Deny, Logger: slog.Default()})
	if err != nil {
		log.Fatal(err)
	}
	defer store.Close()

	// Every process that uses this ID on this Redis shares the hundred requests.
	limit := &throttle.Limit{ID: "orders", Count: 100, Period: time.Minute}
	decision := store.Take([]throttle.Claim{{Limit: limit, Key: throttle.StringKey("alice")}})
	if !decision.Allowed {
		log.Printf("refused (%v); retry after %v", decision.Reason, decision.RetryAfter)
	}
}
