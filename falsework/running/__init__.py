"""Many runs: the executor, its workers, and the folder that keeps a study."""
