package message

import (
	"runtime"
	"weak"
)

// Carried returns the state that an earlier load left under key, or else a new one. State lasts only as long as
// some configuration refers to it, so a key should say everything whose change calls for a fresh start.
func Carried[State any](r *Runtime, key string) *State {
	if entry, ok := r.carried.Load(key); ok {
		if pointer, ok := entry.(weak.Pointer[State]); ok {
			if state := pointer.Value(); state != nil {
				return state
			}
		}
	}
	state := new(State)
	pointer := weak.Make(state)
	r.carried.Store(key, pointer)
	runtime.AddCleanup(state, func(key string) { r.carried.CompareAndDelete(key, pointer) }, key)
	return state
}
