package store

import (
	"bytes"
	"context"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"golang.org/x/crypto/chacha20poly1305"
)

const (
	keySize   = 32
	keyPrefix = "pwgate-key-1:"
)

// key is the secret held outside the database. It is only ever used through
// mac, with a purpose, so no two uses can be confused.
type key struct{ secret []byte }

func (k *key) mac(purpose string, data []byte) []byte {
	mac := hmac.New(sha256.New, k.secret)
	mac.Write([]byte(purpose))
	mac.Write([]byte{0})
	mac.Write(data)
	return mac.Sum(nil)
}

func (k *key) fingerprint() []byte { return k.mac("fingerprint", nil) }
func (k *key) id() string          { return keyID(k.fingerprint()) }
func (k *key) text() string        { return keyPrefix + hex.EncodeToString(k.secret) }

func keyID(fingerprint []byte) string { return fmt.Sprintf("%.4x", fingerprint) }

func parseKey(text string) (*key, bool) {
	digits, ok := strings.CutPrefix(strings.TrimSpace(text), keyPrefix)
	secret, err := hex.DecodeString(digits)
	return &key{secret}, ok && err == nil && len(secret) == keySize
}

func readKey(path string) (*key, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if runtime.GOOS != "windows" && info.Mode().Perm()&0o002 != 0 {
		return nil, fmt.Errorf("everyone may write the key file %s\nhint: chmod 600 it", path)
	}
	text, err := io.ReadAll(io.LimitReader(file, 1024))
	if err != nil {
		return nil, err
	}
	k, ok := parseKey(string(text))
	if !ok {
		return nil, fmt.Errorf("%s is not a pwgate key, or is damaged%s", path, restoreKeyHint)
	}
	return k, nil
}

const restoreKeyHint = "\nhint: copy the key from another host, or from a backup with \"pwgate store restore --key-only FILE\"; no password can be verified without it"

func readMatchingKey(path string, fingerprint []byte) (*key, error) {
	k, err := readKey(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("the store's key is missing: there is no %s%s", path, restoreKeyHint)
	case err != nil:
		return nil, failed(err)
	case !bytes.Equal(k.fingerprint(), fingerprint):
		return nil, fmt.Errorf("wrong key: %s holds key %s, and the database was made with key %s%s", path, k.id(), keyID(fingerprint), restoreKeyHint)
	}
	return k, nil
}

// keyFingerprint returns nil for a database that has no key yet.
func (s *Store) keyFingerprint(ctx context.Context) ([]byte, error) {
	var fingerprint []byte
	err := s.db.QueryRowContext(ctx, `SELECT fingerprint FROM store_keys`).Scan(&fingerprint)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return fingerprint, failed(err)
}

// adoptKey ties a new database to the key at path, making one if there is
// none. The file is on disk before the database depends on it.
func (s *Store) adoptKey(ctx context.Context, path string) error {
	if used, err := hasUsers(ctx, s.db); err != nil {
		return err
	} else if used {
		return errors.New("the database has users but no record of its key\nhint: restore it from a backup")
	}
	k, err := readKey(path)
	if errors.Is(err, fs.ErrNotExist) {
		k = &key{randomBytes(keySize)}
		err = writeKey(path, k)
	}
	if err != nil {
		return failed(err)
	}
	s.key = k
	_, err = s.db.ExecContext(ctx, `INSERT INTO store_keys (fingerprint) VALUES ($1)`, k.fingerprint())
	return failed(err)
}

func hasUsers(ctx context.Context, q querier) (found bool, err error) {
	err = q.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM users)`).Scan(&found)
	return found, failed(err)
}

func writeKey(path string, k *key) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return writePrivateFile(path, func(w io.Writer) error {
		_, err := io.WriteString(w, k.text()+"\n")
		return err
	})
}

// writePrivateFile makes path appear whole, durably and for its owner only, or not at all.
func writePrivateFile(path string, fill func(io.Writer) error) error {
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(fill(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil || runtime.GOOS == "windows" {
		return err // Windows cannot sync a folder.
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

func randomBytes(n int) []byte {
	random := make([]byte, n)
	rand.Read(random)
	return random
}

// MAC returns a digest of data under the store's key, the same on every host.
// It is fast, so it suits random tokens and not passwords or answers.
func (s *Store) MAC(purpose string, data []byte) []byte { return s.key.mac("mac "+purpose, data) }

// Seal encrypts a secret that must be read back, such as a TOTP seed. The
// purpose should name the owner too, so that a value copied to another row
// does not open.
func (s *Store) Seal(purpose string, secret []byte) []byte {
	nonce := randomBytes(chacha20poly1305.NonceSizeX)
	return s.sealer().Seal(nonce, nonce, secret, []byte(purpose))
}

// Unseal opens what Seal returned for the same purpose.
func (s *Store) Unseal(purpose string, sealed []byte) ([]byte, error) {
	if n := chacha20poly1305.NonceSizeX; len(sealed) >= n {
		if secret, err := s.sealer().Open(nil, sealed[:n], sealed[n:], []byte(purpose)); err == nil {
			return secret, nil
		}
	}
	return nil, failed(errors.New("a sealed value is damaged"))
}

func (s *Store) sealer() cipher.AEAD {
	aead, _ := chacha20poly1305.NewX(s.key.mac("seal", nil)) // fails only for a key of another size
	return aead
}
