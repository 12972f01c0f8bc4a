package endpoint

import (
	"cmp"
	"errors"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/message"
)

// balancer is a <loadbalance> endpoint.
type balancer struct {
	*group
	weighted bool
	mode     retrying
	session  *session
	state    *rotation
}

// rotation is whose turn it is, and which member each session belongs to.
type rotation struct {
	mu       sync.Mutex
	member   int
	turns    int // that this member has had in a row
	sessions sessionTable
}

func (b builder) balancer(el, sessionElement *xmlconf.Element, own traits) Endpoint {
	lb := &balancer{group: b.group(el, own), mode: ifUnsent, session: readSession(cmp.Or(sessionElement, el.Child("session")))}
	lb.state = message.Carried[rotation](b.Runtime, "loadbalance\x00"+b.name+"\x00"+el.Node.String())
	if el.Attr("failover") != "" {
		if lb.mode = never; el.Bool("failover", true) {
			lb.mode = always
		}
	}
	for _, attr := range [...]string{"algorithm", "policy"} {
		switch name := el.Attr(attr); strings.ToLower(name[strings.LastIndexByte(name, '.')+1:]) {
		case "", "roundrobin":
		case "weightedroundrobin":
			lb.weighted = true
		default:
			b.Problems.Errorf(el.AttrAt(attr), diag.Unsupported, "Sluice balances by RoundRobin and WeightedRoundRobin, and not by %s", name)
		}
	}
	if !lb.weighted && slices.ContainsFunc(lb.members, func(member Endpoint) bool { return ownWeight(member) > 1 }) {
		el.NoEffectf("loadbalance.weight takes effect only with the algorithm WeightedRoundRobin")
	}
	for _, member := range el.Children("member") {
		lb.members = append(lb.members, b.below(strconv.Itoa(len(lb.members)+1)).member(member))
	}
	if len(lb.members) == 0 {
		el.Invalidf("<loadbalance> needs an <endpoint> or a <member>")
	}
	return lb
}

func (b builder) member(el *xmlconf.Element) Endpoint {
	host := el.Require("hostName")
	var shown string
	locate := func(scheme string) *location {
		port := el.Int(scheme+"Port", 0, 1)
		if port == 0 || host == "" {
			return nil
		}
		shown = scheme + "://" + net.JoinHostPort(host, strconv.FormatInt(port, 10))
		at, err := parseLocation(shown)
		if err != nil {
			el.Invalidf("%v", err)
		}
		return at
	}
	target := &backend{locator: memberAddress{secure: locate("https"), plain: locate("http")}}
	if !el.Has("httpPort") && !el.Has("httpsPort") || host != "" && shown == "" {
		el.Invalidf("<member> needs an httpPort or an httpsPort")
	}
	b.track(target, shown, "")
	return target
}

func (lb *balancer) call(m *message.Message, via route) error {
	via, err := lb.enter(m, via)
	if err != nil {
		return err
	}
	if via.session = cmp.Or(lb.session, via.session); via.session != nil {
		return lb.callInSession(m, via)
	}
	_, err = lb.attempt(m, via, lb.mode, func(candidates []int) int { return lb.pick(m, candidates) })
	return err
}

// callInSession does not move a session to another member behind the client's back, since that member would not
// know it. The call fails, and the next one starts anew.
func (lb *balancer) callInSession(m *message.Message, via route) error {
	table, timeout, clock := &lb.state.sessions, via.session.timeout, m.Exchange.Runtime.Clock
	ids, err := via.session.ofRequest(m)
	if err != nil {
		return err
	}
	chosen, bound := table.find(ids, clock.Now(), timeout)
	if bound {
		err = lb.members[chosen].call(m, via)
	} else {
		chosen, err = lb.attempt(m, via, lb.mode, func(candidates []int) int {
			picked := lb.pick(m, candidates)
			if via.session.namedByClient {
				table.bind(ids, picked, clock.Now(), timeout)
			}
			return picked
		})
	}
	if _, failed := errors.AsType[*failure](err); failed {
		table.forget(ids)
	}
	if err == nil {
		table.bind(via.session.ofReply(m), chosen, clock.Now(), timeout)
	}
	return err
}

// pick gives each member as many turns in a row as its weight.
func (lb *balancer) pick(m *message.Message, candidates []int) int {
	r := lb.state
	weights := make([]int, len(lb.members))
	for _, i := range candidates {
		if weights[i] = 1; lb.weighted {
			weights[i] = weightOf(lb.members[i], m)
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for r.turns >= weights[r.member] {
		r.member, r.turns = (r.member+1)%len(weights), 0
	}
	r.turns++
	return r.member
}

func ownWeight(member Endpoint) int {
	weight := 0
	if weighted, ok := member.(interface{ ownWeight() int }); ok {
		weight = weighted.ownWeight()
	}
	if made, ok := member.(*instance); ok && weight == 0 {
		return ownWeight(made.Endpoint)
	}
	return weight
}

// weightOf looks at the member, and then at the definition that its key names.
func weightOf(member Endpoint, m *message.Message) int {
	target, _ := resolve(member, m, nil)
	return cmp.Or(ownWeight(member), ownWeight(target), 1)
}
