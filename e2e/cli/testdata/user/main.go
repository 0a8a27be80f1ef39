// This program stands for one in another module.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/widelp/widelp"
)

func main() {
	widelp.RunIfWorker()
	result, err := widelp.Solve(context.Background(), widelp.Spec(os.Args[1]), widelp.Options{Workers: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.2f on %d\n", result.Status, *result.Objective, result.Workers)
}
