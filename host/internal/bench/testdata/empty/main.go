// Empty does nothing. Its run time is what any Go program pays to start.
package main

func main() {}
