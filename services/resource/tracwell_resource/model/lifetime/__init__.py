"""Laws of lifetime for a type, fitted to its units. See docs/methods/resource.md."""
