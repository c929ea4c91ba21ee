package web

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/home"
)

const (
	pollInterval = 250 * time.Millisecond
	// Every so many polls, what no file of the home announces is tried again.
	pollsPerRetry = 8
)

// watch reloads the home once its files have changed and then stood still for
// one poll: an editor that is half way through saving may have left a policy
// that is valid, but empty. Polling also works on network and container mounts.
func (s *service) watch(ctx context.Context) {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	var seen uint64
	var failure string
	for poll := 1; ; poll++ {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		stamp := stampHome(s.homeDir) ^ s.current.Load().stampCertificate()
		due := stamp != s.stamp || poll%pollsPerRetry == 0 && (failure != "" || s.storeAppeared(ctx))
		if due && stamp == seen {
			failure = s.report(s.reload(stamp), failure)
		}
		seen = stamp
	}
}

// report logs the outcome of a reload, but the same failure only once.
func (s *service) report(err error, lastFailure string) (failure string) {
	if err == nil {
		s.metrics.reloaded(true)
		s.log.Info("the home was reloaded")
		return ""
	}
	if err.Error() != lastFailure {
		s.metrics.reloaded(false)
		s.log.Error("the home was not reloaded; its last good state stays in force", "error", err)
	}
	return err.Error()
}

// storeAppeared reports whether there is a store that the state does not use yet.
func (s *service) storeAppeared(ctx context.Context) bool {
	current := s.current.Load()
	if s.store == nil {
		var err error
		if s.store, err = s.openStore(ctx, current); err != nil && ctx.Err() == nil {
			s.log.Error("the store could not be opened", "error", err)
		}
	}
	return s.store != nil && current.login == nil
}

func (s *service) reload(stamp uint64) error {
	s.stamp = stamp
	old := s.current.Load()
	next, err := loadState(s.homeDir, s.log)
	if err != nil {
		return err
	}
	for _, missing := range next.missingPlugins {
		if !slices.Contains(old.missingPlugins, missing) {
			err = errors.New(missing)
		}
	}
	// The defaults ask for no second factor, so they must not come of a failed save.
	if old.host.Home().Settings.Written && !next.host.Home().Settings.Written {
		err = fmt.Errorf("%s is gone or empty\nhint: to go back to the defaults, write pwgate = { }; in it", home.SettingsFile)
	}
	if err == nil {
		err = next.attach(s.store, old.login, s.log)
	}
	if err != nil {
		next.retire()
		return err
	}
	if next.certificate == nil {
		next.certificate = old.certificate
	}
	if s.needsRestart(&next.host.Home().Settings) {
		s.log.Warn("changes to listen, max_connections, database and key_file, and turning TLS on or off, wait for a restart")
	}
	s.current.Store(next)
	s.background.Go(old.retire)
	return nil
}

func (s *service) needsRestart(now *home.Settings) bool {
	then := &s.started
	return now.Serve.Listen != then.Serve.Listen || now.Serve.MaxConnections != then.Serve.MaxConnections ||
		(now.Serve.TLSCertificate == "") != (then.Serve.TLSCertificate == "") ||
		s.store != nil && (now.Accounts.Database != then.Accounts.Database || now.Accounts.KeyFile != then.Accounts.KeyFile)
}

// stampHome changes when one of the home's files does.
func stampHome(dir string) uint64 {
	if dir == "" {
		return 0
	}
	digest := fnv.New64a()
	for _, folder := range []string{".", home.PoliciesDir, home.MessagesDir, home.DictionaryDir, home.PluginDir} {
		entries, _ := os.ReadDir(filepath.Join(dir, folder)) // Loading says what is wrong with it.
		for _, entry := range entries {
			stampFile(digest, filepath.Join(dir, folder, entry.Name()), matters)
		}
	}
	return digest.Sum64()
}

func (st *state) stampCertificate() uint64 {
	digest := fnv.New64a()
	for _, path := range []string{st.settings().TLSCertificate, st.settings().TLSKey} {
		stampFile(digest, path, func(os.FileInfo) bool { return true })
	}
	return digest.Sum64()
}

func stampFile(digest io.Writer, path string, counts func(os.FileInfo) bool) {
	if info, err := os.Stat(path); err == nil && counts(info) {
		fmt.Fprintln(digest, path, info.Size(), info.ModTime().UnixNano(), info.Mode())
	}
}

// matters leaves out the logs and caches that plugins write beside themselves,
// which would never let the home stand still.
func matters(file os.FileInfo) bool {
	name := strings.ToLower(file.Name())
	known := slices.Contains([]string{".cfg", ".dat", ".sh", ".py", ".exe"}, filepath.Ext(strings.TrimSuffix(name, ".txt")))
	return !file.IsDir() && !strings.HasPrefix(name, ".") && (known || file.Mode()&0o100 != 0)
}
