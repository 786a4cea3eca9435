class Walker extends CharacterBody2D:
	signal landed(speed:float)
	enum State {IDLE,RUNNING=4,FALLING}
	const GRAVITY=980.0
	@export var speed:float=120.0 # pixels a second
	var state=State.IDLE
	var items={"schlüssel":1,"coins":[1,2,3],"nested":{"a":null}}
	var health:int=100:
		set(value):
			health=clamp(value,0,100)

	# Moves it by one frame.
	func _physics_process(delta:float)->void:
		var direction=Input.get_axis("left","right")
		if not is_on_floor() and state!=State.FALLING:
			velocity.y+=GRAVITY*delta
			state=State.FALLING
		elif direction!=0:
			velocity.x=lerp(velocity.x,direction*speed*(2.0 if Input.is_action_pressed("sprint") else 1.0),0.25*delta+0.125)
		else:
			velocity=Vector2(0,
				velocity.y)
		match state:
			State.IDLE,State.RUNNING:
				$Sprite.play("walk")
			_:
				landed.emit(velocity.length())

	func total(names:Array)->int:
		var sum=0
		for name in names.filter(func(it): return it in items):
			while sum<10 and items[name]:
				sum+=1
		names.sort_custom(func(a,b):
			var longer=a.length()>b.length()
			return longer)
		return sum

