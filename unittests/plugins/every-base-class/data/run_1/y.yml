day: 2020-01-02
hide: 1
