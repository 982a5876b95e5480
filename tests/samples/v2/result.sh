falsework run tower.toml --until peak -o result.h5
falsework assess tower.toml --workers 1 -o assessment
