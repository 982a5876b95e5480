falsework sweep A2 --set name=Brücke --set 'geometry.bays_x=[1200]' --set 'geometry.bays_y=[1500]' --set 'geometry.lifts=[1000]' --jacks 300,400 --until peak --workers 1 -o study
rm study/*.png
