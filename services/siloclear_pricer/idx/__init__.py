"""IDX futures (notice F7120). They are no grain product, and have a store and a stream of their own."""
