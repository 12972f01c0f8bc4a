package mediation

import "context"

// Watch reloads the configuration within a second of a change, until ctx ends.
//
// It follows every file that the last load read or looked for, whether or not that load succeeded, and those
// that computed keys have named since. A change counts from the moment of reading, so one made between Load
// and Watch is not missed. Files are followed by path: a rename, or the swap of a link to them or to any
// folder above them, is a change like any other. Files that are still being written are waited for.
func (e *Engine) Watch(ctx context.Context) { e.reloader.Watch(ctx) }
