package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

var (
	fencedCode = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	inlineCode = regexp.MustCompile("`[^`\n]*`")
	linkTarget = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading    = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInSlug  = regexp.MustCompile(`[^\pL\pN_ -]`)
)

func prose(t *testing.T, page string) string {
	return fencedCode.ReplaceAllString(testbed.Read(t, page), "")
}

// anchors names a page's headings as GitHub does.
func anchors(text string) []string {
	var names []string
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		slug := strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		if seen[slug]++; seen[slug] > 1 {
			slug = fmt.Sprint(slug, "-", seen[slug]-1)
		}
		names = append(names, slug)
	}
	return names
}

// linkedFiles checks a page's relative links, and returns the files they lead to.
func linkedFiles(t *testing.T, page string) []string {
	var files []string
	for _, match := range linkTarget.FindAllStringSubmatch(inlineCode.ReplaceAllString(prose(t, page), ""), -1) {
		link := match[1]
		if strings.Contains(link, "://") {
			continue
		}
		name, anchor, _ := strings.Cut(link, "#")
		file := page
		if name != "" {
			file = path.Join(path.Dir(page), name)
		}
		if _, err := os.Stat(testbed.Path(file)); err != nil {
			t.Errorf("%s links to %s, which does not exist", page, link)
		} else if anchor != "" && !slices.Contains(anchors(prose(t, file)), anchor) {
			t.Errorf("%s links to %s, which is no heading there", page, link)
		}
		files = append(files, file)
	}
	return files
}

func TestDocLinks(t *testing.T) {
	listed := linkedFiles(t, "README.md")
	err := fs.WalkDir(os.DirFS(testbed.Path(".")), "docs", func(page string, _ fs.DirEntry, err error) error {
		if path.Ext(page) == ".md" {
			linkedFiles(t, page)
			if !slices.Contains(listed, page) {
				t.Errorf("the README does not list %s", page)
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
