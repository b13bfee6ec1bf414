"""The releases of the built-in protocols. Proofs: docs/explanation/proofs/releases.md."""
