package main

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"strings"

	"sluice/internal/xmltree"
)

type keyCommand struct {
	User    string   `env:"-" help:"Who the key is for. Users of one application have separate subscription and resource counters."`
	Roles   []string `env:"-" help:"The user's roles, for tier permissions."`
	Sandbox bool     `env:"-" help:"Make a SANDBOX key in place of a PRODUCTION one."`
}

func (*keyCommand) Help() string {
	return `Give the token to the consumer, and put the element in an <application> of your <subscriptions> file.
The element holds only a hash, so the token cannot be shown again.

Examples:

    sluice key --user alice
    sluice key --user bob --roles partner,admin --sandbox`
}

func (c *keyCommand) Run(con console) error {
	var secret [20]byte
	if _, err := rand.Read(secret[:]); err != nil {
		return err
	}
	token := hex.EncodeToString(secret[:])
	hash := sha256.Sum256([]byte(token))
	key := xmltree.NewElement("", "key")
	key.SetAttr("sha256", hex.EncodeToString(hash[:]))
	if c.User != "" {
		key.SetAttr("user", c.User)
	}
	if len(c.Roles) > 0 {
		key.SetAttr("roles", strings.Join(c.Roles, ","))
	}
	if c.Sandbox {
		key.SetAttr("type", "SANDBOX")
	}
	con.printf("Token: %s\n%s\n", token, key)
	return nil
}
