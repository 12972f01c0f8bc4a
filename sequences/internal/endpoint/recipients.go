package endpoint

import (
	"errors"
	"fmt"
	"strings"

	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// maxRecipients bounds a list that is computed from a message.
const maxRecipients = 1000

// recipientList sends a copy of the message to each of its members at once.
type recipientList struct {
	*group
	// computed, if set, gives more members as URLs with commas between them.
	computed *compile.Text
}

func (b builder) recipientList(el *xmlconf.Element, own traits) Endpoint {
	r := &recipientList{group: b.group(el, own)}
	for _, member := range el.Children("member") {
		r.members = append(r.members, b.below(fmt.Sprint(len(r.members)+1)).member(member))
	}
	if list := el.Child("endpoints"); list != nil {
		urls := b.Dynamic(list, "value")
		if r.computed = &urls; list.Has("max-cache") {
			list.NoEffectf("max-cache has no effect here: connections are kept for each host anyway")
		}
	} else if len(r.members) == 0 {
		el.Invalidf("<recipientlist> needs an <endpoint> or <endpoints>")
	}
	return r
}

func (r *recipientList) readiness(m *message.Message, via route) readiness {
	if r.computed != nil {
		return ready
	}
	return r.group.readiness(m, via)
}

func (r *recipientList) call(m *message.Message, via route) error {
	if via.then == nil {
		return errors.New("a recipient list has many replies, so it needs a <send>, or a <call> that is not blocking and has no target")
	}
	via, err := r.enter(m, via)
	if err != nil {
		return err
	}
	recipients, err := r.recipients(m, via)
	if err != nil {
		return err
	}
	pattern, err := m.Copy()
	if err == nil {
		err = pattern.Divide("", len(recipients))
	}
	if err != nil {
		return err
	}
	defer pattern.Split.KeepBusy()()
	for i, recipient := range recipients {
		fork := pattern.Part(i)
		fork.Go(func() { via.then(fork, recipient.call(fork, via)) })
	}
	return ErrHandedOff
}

func (r *recipientList) recipients(m *message.Message, via route) (recipients []Endpoint, err error) {
	for _, member := range r.members {
		if member.readiness(m, via) != unavailable {
			recipients = append(recipients, member)
		}
	}
	var urls string
	if r.computed != nil {
		if urls, err = r.computed.Of(m); err != nil {
			return nil, err
		}
	}
	for address := range strings.SplitSeq(urls, ",") {
		if address = xmlconf.Trim(address); address == "" {
			continue
		}
		at, err := parseLocation(address)
		if err != nil {
			return nil, err
		}
		if recipients = append(recipients, &backend{locator: at, health: &health{}}); len(recipients) > maxRecipients {
			return nil, fmt.Errorf("a recipient list may have %d members at most", maxRecipients)
		}
	}
	if len(recipients) == 0 {
		return nil, noneReady(nil)
	}
	return recipients, nil
}
