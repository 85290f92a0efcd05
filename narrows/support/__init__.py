"""Small tools that every layer uses: angles, array types, the cache, the JIT decorator and readers of users' files."""
