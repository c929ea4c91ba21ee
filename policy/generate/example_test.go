package generate_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/generate"
)

func Example() {
	p, err := policy.Parse([]byte(`policy VOUCHER = { rules = { regex = "^[A-Z]{3}-[0-9]{4}$"; }; };`))
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	generator, err := generate.New(ctx, generate.Options{Style: policy.Random}, p)
	if err != nil {
		log.Fatal(err)
	}
	password, err := generator.Next(ctx)
	if err != nil {
		log.Fatal(err)
	}
	bits, exact := generator.Entropy()
	fmt.Printf("%d characters, %.2f bits, exact: %v\n", len(password), bits, exact)
	// Output: 8 characters, 27.39 bits, exact: true
}

func ExampleLint() {
	p, err := policy.Parse([]byte(`policy HOST = { rules = { mainframe = true; min_digits = 1; min_length = 12; }; };`))
	if err != nil {
		log.Fatal(err)
	}
	findings, err := generate.Lint(context.Background(), p)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(findings[0].Message)
	// Output: mainframe and min_length = 12 conflict, so every password is rejected
}

func ExampleImportPasswordRules() {
	group, err := generate.ImportPasswordRules("PIN", strings.NewReader("minlength: 6; allowed: digit"))
	if err != nil {
		log.Fatal(err)
	}
	text, err := kvgroup.Marshal(kvgroup.Entries{group}, kvgroup.V2)
	if err != nil {
		log.Fatal(err)
	}
	os.Stdout.Write(text)
	// Output:
	// # KVGROUP-V2.0
	// policy PIN = {
	//   rules = {
	//     min_length = 6;
	//     allowed_chars = 0123456789;
	//   };
	//   generate = {
	//     style = random;
	//   };
	// };
}
