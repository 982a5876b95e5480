falsework run A2 --set name=sample --set 'geometry.bays_x=[1200]' --set 'geometry.bays_y=[1500]' --set 'geometry.lifts=[1000]' -o result.h5
