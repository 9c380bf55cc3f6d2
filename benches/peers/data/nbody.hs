-- The sun and the four giant planets for n steps: their energy times 1e9.
{-# LANGUAGE Strict #-}
import Control.Monad
import Data.Array.Base
import Data.Array.IO
import System.Environment

-- A body is seven cells: a position at 0, a velocity at 3 and a mass at 6.
type Bodies = IOUArray Int Double

solarMass :: Double
solarMass = 4 * pi * pi

body :: Double -> Double -> Double -> Double -> Double -> Double -> Double -> [Double]
body x y z vx vy vz mass = [x, y, z, vx * 365.24, vy * 365.24, vz * 365.24, mass * solarMass]

system :: [Double]
system = concat
  [ body 0 0 0 0 0 0 1
  , body 4.841431442464721 (-1.1603200440274284) (-0.10362204447112311)
      0.001660076642744037 0.007699011184197404 (-0.0000690460016972063)
      0.0009547919384243266
  , body 8.34336671824458 4.124798564124305 (-0.4035234171143214)
      (-0.002767425107268624) 0.004998528012349172 0.000023041729757376393
      0.0002858859806661308
  , body 12.894369562139131 (-15.111151401698631) (-0.22330757889265573)
      0.002964601375647616 0.0023784717395948095 (-0.000029658956854023756)
      0.00004366244043351563
  , body 15.379697114850917 (-25.919314609987964) 0.17925877295037118
      0.0026806777249038932 0.001628241700382423 (-0.00009515922545197159)
      0.000051513890204661145
  ]

end :: Int
end = 35

-- Runs an action on each body from the one at this cell.
from :: Int -> (Int -> IO ()) -> IO ()
from first action = go first
  where go b = when (b < end) (action b >> go (b + 7))
{-# INLINE from #-}

-- Cell i gains, or loses, d.
gain, lose :: Bodies -> Int -> Double -> IO ()
gain s i d = unsafeRead s i >>= \old -> unsafeWrite s i (old + d)
lose s i d = unsafeRead s i >>= \old -> unsafeWrite s i (old - d)

gap :: Bodies -> Int -> Int -> Int -> IO Double
gap s a b i = unsafeRead s (a + i) >>= \p -> (p -) <$!> unsafeRead s (b + i)

square :: Double -> Double -> Double -> Double
square x y z = x * x + y * y + z * z

-- Gives the sun the momentum that cancels the planets'.
offset :: Bodies -> IO ()
offset s = from 7 $ \b -> do
  share <- (/ solarMass) <$!> unsafeRead s (b + 6)
  forM_ [3 .. 5] $ \i -> unsafeRead s (b + i) >>= \v -> lose s i (v * share)

advance :: Bodies -> IO ()
advance s = do
  from 0 $ \a -> from (a + 7) $ \b -> do
    dx <- gap s a b 0
    dy <- gap s a b 1
    dz <- gap s a b 2
    let squared = square dx dy dz
        size = 0.01 / (squared * sqrt squared)
    pull <- (* size) <$!> unsafeRead s (b + 6)
    lose s (a + 3) (dx * pull)
    lose s (a + 4) (dy * pull)
    lose s (a + 5) (dz * pull)
    back <- (* size) <$!> unsafeRead s (a + 6)
    gain s (b + 3) (dx * back)
    gain s (b + 4) (dy * back)
    gain s (b + 5) (dz * back)
  from 0 $ \b -> do
    unsafeRead s (b + 3) >>= \vx -> gain s b (vx * 0.01)
    unsafeRead s (b + 4) >>= \vy -> gain s (b + 1) (vy * 0.01)
    unsafeRead s (b + 5) >>= \vz -> gain s (b + 2) (vz * 0.01)

energy :: Bodies -> IO Double
energy s = foldM kinetic 0 [0, 7 .. end - 1]
  where
    kinetic total a = do
      [vx, vy, vz, mass] <- mapM (unsafeRead s) [a + 3 .. a + 6]
      foldM (potential a mass) (total + 0.5 * mass * square vx vy vz) [a + 7, a + 14 .. end - 1]
    potential a mass total b = do
      [dx, dy, dz] <- mapM (gap s a b) [0 .. 2]
      other <- unsafeRead s (b + 6)
      pure $! total - mass * other / sqrt (square dx dy dz)

main :: IO ()
main = do
  [steps] <- map read <$> getArgs
  s <- newListArray (0, end - 1) system
  offset s
  replicateM_ steps (advance s)
  total <- energy s
  print (truncate (total * 1e9) :: Int)
