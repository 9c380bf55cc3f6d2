;; A chained hash table that grows: n each of inserts, replacements, removals and lookups,
;; in rounds.
(import (except (chezscheme) assoc find remove!))

;; An empty bucket is #f.
(define-record-type entry (nongenerative) (sealed #t) (fields key value rest))
(define-record-type table (nongenerative) (sealed #t) (fields (mutable size) (mutable buckets)))

(define (create) (make-table 0 (make-vector 8 #f)))
(define (slot buckets key) (fxand (fxsra (fx* key 2654435761) 20) (fx- (vector-length buckets) 1)))

;; The value, or #f.
(define (assoc key e)
  (and e (if (fx= (entry-key e) key) (entry-value e) (assoc key (entry-rest e)))))
(define (without key e)
  (cond [(not e) #f]
        [(fx= (entry-key e) key) (entry-rest e)]
        [else (make-entry (entry-key e) (entry-value e) (without key (entry-rest e)))]))

(define (move! buckets e)
  (when e
    (let ([i (slot buckets (entry-key e))])
      (vector-set! buckets i (make-entry (entry-key e) (entry-value e) (vector-ref buckets i)))
      (move! buckets (entry-rest e)))))
(define (grow! table)
  (let* ([old (table-buckets table)]
         [width (vector-length old)]
         [new (make-vector (fx* width 2) #f)])
    (do ([i 0 (fx+ i 1)]) ((fx= i width)) (move! new (vector-ref old i)))
    (table-buckets-set! table new)))

(define (find table key)
  (let ([buckets (table-buckets table)]) (assoc key (vector-ref buckets (slot buckets key)))))
(define (put! table key value)
  (let* ([buckets (table-buckets table)] [i (slot buckets key)] [bucket (vector-ref buckets i)])
    (if (assoc key bucket)
        (vector-set! buckets i (make-entry key value (without key bucket)))
        (let ([size (fx+ (table-size table) 1)])
          (vector-set! buckets i (make-entry key value bucket))
          (table-size-set! table size)
          (when (fx> size (vector-length buckets)) (grow! table))))))
(define (remove! table key)
  (let* ([buckets (table-buckets table)] [i (slot buckets key)] [bucket (vector-ref buckets i)])
    (when (assoc key bucket)
      (vector-set! buckets i (without key bucket))
      (table-size-set! table (fx- (table-size table) 1)))))

(define (next seed) (fxand (fx+ (fx* seed 1664525) 1013904223) #xffffffff))
(define (mix total x) (fxand (fx+ (fx* total 31) x) #xffffffff))

(define (run n count)
  (define (pick seed) (fxremainder (fxsra seed 8) (fx* n 2)))
  (define (puts table i seed)
    (unless (fx= i 0) (let ([s (next seed)]) (put! table (pick s) s) (puts table (fx- i 1) s))))
  ;; Adds one to the value of each key that is there.
  (define (updates table i seed)
    (unless (fx= i 0)
      (let* ([s (next seed)] [key (pick s)] [v (find table key)])
        (when v (put! table key (fx+ v 1)))
        (updates table (fx- i 1) s))))
  (define (removes table i seed)
    (unless (fx= i 0) (let ([s (next seed)]) (remove! table (pick s)) (removes table (fx- i 1) s))))
  (define (finds table i seed total)
    (if (fx= i 0)
        total
        (let* ([s (next seed)] [v (find table (pick s))])
          (finds table (fx- i 1) s (if v (mix total v) total)))))
  (let rounds ([round count] [total 0])
    (if (fx= round 0)
        total
        (let ([table (create)])
          (puts table n round)
          (updates table n round)
          (removes table n (fx+ round 1000))
          (rounds (fx- round 1) (mix (finds table n (fx+ round 2000) total) (table-size table)))))))

(printf "~a\n" (apply run (map string->number (command-line-arguments))))
