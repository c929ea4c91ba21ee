// Package e2e holds the tests that drive the real executables from outside:
// the scripts in testdata/scripts, and Go tests for what a script can't say.
package e2e
