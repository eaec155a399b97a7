"""What keeps state around the jobs: projects, manual integration, viewing runs, and watched folders."""
