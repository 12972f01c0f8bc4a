package main

import (
	"cmp"
	"fmt"
	"net/url"
	"time"

	"sluice/mediation"
	"sluice/throttle/redisstore"
)

// storeFlags decide where limits are counted.
type storeFlags struct {
	Redis        string              `placeholder:"URL" help:"Share all limits through Redis, at a redis:// or rediss:// URL. The environment keeps a password out of the process list."`
	OnStoreError redisstore.Fallback `default:"local" placeholder:"local" help:"While Redis fails: local (count in this process), allow or deny."`
	StoreTimeout time.Duration       `default:"100ms" help:"How long a request waits for Redis."`
}

// Validate refuses settings that would otherwise be ignored.
func (f storeFlags) Validate() error {
	if f.StoreTimeout <= 0 {
		return fmt.Errorf("--store-timeout must be above zero, found %v", f.StoreTimeout)
	}
	return nil
}

// open puts the store in options, and returns the function that closes it.
func (f storeFlags) open(options *mediation.Options) (closeStore func(), err error) {
	if f.Redis == "" {
		if f.OnStoreError != redisstore.Local {
			options.Logger.Warn("--on-store-error has no effect without --redis")
		}
		return func() {}, nil
	}
	store, err := redisstore.New(f.Redis, redisstore.Options{OnError: f.OnStoreError, Timeout: f.StoreTimeout, Logger: options.Logger})
	if err != nil {
		return nil, fmt.Errorf("--redis: %w", err)
	}
	options.Store = store
	return func() { _ = store.Close() }, nil // slots that it cannot free expire
}

// describe says where limits are counted. Of the URL it shows the host alone, since other parts hold passwords.
func (f storeFlags) describe() string {
	if f.Redis == "" {
		return "Limits are counted in this process, and a restart resets them. --redis shares and keeps them."
	}
	var host string
	if address, err := url.Parse(f.Redis); err == nil {
		host = address.Host
	}
	return fmt.Sprintf("Limits are counted in Redis at %s. If it fails: %s.", cmp.Or(host, "the URL of --redis"), f.OnStoreError)
}
