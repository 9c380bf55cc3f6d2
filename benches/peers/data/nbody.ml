(* The sun and the four giant planets for n steps: their energy times 1e9. *)

type body = {
  mutable x : float; mutable y : float; mutable z : float;
  mutable vx : float; mutable vy : float; mutable vz : float;
  mass : float;
}

let solar_mass = 4.0 *. 3.141592653589793 *. 3.141592653589793

let body x y z vx vy vz mass =
  { x; y; z; vx = vx *. 365.24; vy = vy *. 365.24; vz = vz *. 365.24; mass = mass *. solar_mass }

let bodies = [|
  body 0.0 0.0 0.0 0.0 0.0 0.0 1.0;
  body 4.841431442464721 (-1.1603200440274284) (-0.10362204447112311)
    0.001660076642744037 0.007699011184197404 (-0.0000690460016972063)
    0.0009547919384243266;
  body 8.34336671824458 4.124798564124305 (-0.4035234171143214)
    (-0.002767425107268624) 0.004998528012349172 0.000023041729757376393
    0.0002858859806661308;
  body 12.894369562139131 (-15.111151401698631) (-0.22330757889265573)
    0.002964601375647616 0.0023784717395948095 (-0.000029658956854023756)
    0.00004366244043351563;
  body 15.379697114850917 (-25.919314609987964) 0.17925877295037118
    0.0026806777249038932 0.001628241700382423 (-0.00009515922545197159)
    0.000051513890204661145;
|]

let[@inline] square x y z = (x *. x) +. (y *. y) +. (z *. z)

(* Gives the sun the momentum that cancels the planets'. *)
let offset () =
  let sun = bodies.(0) in
  for i = 1 to Array.length bodies - 1 do
    let b = bodies.(i) in
    let share = b.mass /. solar_mass in
    sun.vx <- sun.vx -. (b.vx *. share);
    sun.vy <- sun.vy -. (b.vy *. share);
    sun.vz <- sun.vz -. (b.vz *. share)
  done

let advance (bodies : body array) =
  let last = Array.length bodies - 1 in
  for i = 0 to last do
    let a = bodies.(i) in
    for j = i + 1 to last do
      let b = bodies.(j) in
      let dx = a.x -. b.x and dy = a.y -. b.y and dz = a.z -. b.z in
      let squared = square dx dy dz in
      let size = 0.01 /. (squared *. sqrt squared) in
      let pull = b.mass *. size in
      a.vx <- a.vx -. (dx *. pull);
      a.vy <- a.vy -. (dy *. pull);
      a.vz <- a.vz -. (dz *. pull);
      let pull = a.mass *. size in
      b.vx <- b.vx +. (dx *. pull);
      b.vy <- b.vy +. (dy *. pull);
      b.vz <- b.vz +. (dz *. pull)
    done
  done;
  for i = 0 to last do
    let b = bodies.(i) in
    b.x <- b.x +. (b.vx *. 0.01);
    b.y <- b.y +. (b.vy *. 0.01);
    b.z <- b.z +. (b.vz *. 0.01)
  done

let energy () =
  let last = Array.length bodies - 1 and total = ref 0.0 in
  for i = 0 to last do
    let a = bodies.(i) in
    total := !total +. (0.5 *. a.mass *. square a.vx a.vy a.vz);
    for j = i + 1 to last do
      let b = bodies.(j) in
      total := !total -. (a.mass *. b.mass /. sqrt (square (a.x -. b.x) (a.y -. b.y) (a.z -. b.z)))
    done
  done;
  !total

let () =
  offset ();
  for _ = 1 to int_of_string Sys.argv.(1) do advance bodies done;
  Printf.printf "%d\n" (int_of_float (energy () *. 1e9))
