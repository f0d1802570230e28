// Package compat holds the tests that what was released keeps working: the exported Go names, the flags, the exit
// statuses, the fields of reports, and plugins on either side of the protocol. They build the release from the
// git history and compare it with the working tree. Run them with "make test-compat".
//
// It is a module of its own, which pins apidiff and keeps it out of Rothe's requirements.
package compat
