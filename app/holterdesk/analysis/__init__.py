"""Arrays in, arrays out: quality, detection, features, fusion, groups, adaptation, episodes, HRV."""
